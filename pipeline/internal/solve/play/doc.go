// Package play joins the steps into a round of fictitious play, on tables in memory: one method of
// Game for each stage, and the views of a finished solution. It knows nothing of files or flags.
package play

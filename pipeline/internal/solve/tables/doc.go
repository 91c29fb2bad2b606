// Package tables names the columns of a round's tables, turns them into arrays and back, and says how large they are.
package tables

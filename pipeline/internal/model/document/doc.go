// Package document reads a TOML file as people save and paste it, into a flat list of keys that keeps their order
// and their lines. It knows no key's meaning. A mistake is one line that starts with the file and the line.
package document

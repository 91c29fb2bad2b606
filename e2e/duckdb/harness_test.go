// Package duckdb tests views.sql and docs/queries.md in real DuckDB.
package duckdb

import (
	"database/sql"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	_ "github.com/duckdb/duckdb-go/v2"
)

var (
	root = must(filepath.Abs("../.."))
	bin  = flag.String("bin", filepath.Join(root, "bin"), "the directory of the five programs")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func execute(t *testing.T, program string, args ...string) {
	t.Helper()
	command := exec.Command(program, args...)
	command.Env = []string{"PATH=" + os.Getenv("PATH")} // nothing of an outer make
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

func iterate(t *testing.T, args ...string) {
	t.Helper()
	execute(t, "make", append([]string{"-f", filepath.Join(root, "Makefile"), "BIN=" + *bin, "iterate"}, args...)...)
}

// open is `duckdb -init RUN/views.sql`.
func open(t *testing.T, run string) *sql.DB {
	t.Helper()
	db := must(sql.Open("duckdb", "?autoinstall_known_extensions=false"))
	t.Cleanup(func() { db.Close() })
	db.SetMaxOpenConns(1)
	_, err := db.Exec(string(must(os.ReadFile(filepath.Join(run, "views.sql")))))
	noError(t, err)
	return db
}

func scalar[T any](t *testing.T, db *sql.DB, query string) (value T) {
	t.Helper()
	if err := db.QueryRow(query).Scan(&value); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return value
}

func want[T comparable](t *testing.T, db *sql.DB, query string, wanted T) {
	t.Helper()
	if got := scalar[T](t, db, query); got != wanted {
		t.Errorf("%s\ngives %v, want %v", query, got, wanted)
	}
}

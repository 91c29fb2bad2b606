package views

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"sigplay/pipeline/internal/store/run"
)

// Layout says where a run's tables are.
type Layout struct {
	// Run holds the rounds, and Top the results. They are as the user typed them.
	Run, Top   string
	Results    []string // the tables in Top, beside metrics
	States     []string // the names of x_0, x_1 and so on, if they have any
	WithStates []string // those of the Results that have these columns
	Identity   string   // a digest that tells this run from others
}

const head = `-- The tables of a sigplay run, for DuckDB 1.1 or later:  duckdb -init RUN/views.sql
-- Start DuckDB where make ran, or in the directory of this file.
-- In a run that was moved or copied, edit the two macros, or renew this file with:  evaluate report RUN

-- './' if this very file is in the working directory, and else NULL.
SET VARIABLE sigplay_here = (SELECT any_value('./') FROM read_text('./views.sq[l]') WHERE contains(content, '%s'));
CREATE OR REPLACE MACRO round_file(name) AS %s || name;
CREATE OR REPLACE MACRO result_file(name) AS %s || name;

`

// A pruned round lacks files, and so has no rows. DuckDB would take a directory's "=" for a partition.
const roundRows = `SELECT TRY_CAST(regexp_extract(filename, '/k(\d+)/[^/]*$', 1) AS INTEGER) AS k, * EXCLUDE (%[2]sfilename)%[3]s
  FROM read_parquet(round_file('k[0-9][0-9]*[0-9]/%[1]s.parquet'), filename = true, union_by_name = true, hive_partitioning = false)
  WHERE regexp_matches(filename, '/k\d+/[^/]*$')`

const roundView = "CREATE OR REPLACE VIEW %[1]s AS\n  " + roundRows + ";\n"

// Some metrics are taken of the last round alone, and only the table at the top has them.
const metricsView = `CREATE OR REPLACE VIEW %[1]s AS WITH rounds AS (
  ` + roundRows + `)
  FROM rounds UNION ALL FROM read_parquet(result_file('%[1]s.parquet'), hive_partitioning = false)
  WHERE k IN (SELECT k FROM rounds) AND metric NOT IN (SELECT metric FROM rounds);
`

const resultView = `CREATE OR REPLACE VIEW %[1]s AS
  %[2]sFROM read_parquet(result_file('%[1]s.parquet'), hive_partitioning = false);
`

const footerView = `CREATE OR REPLACE VIEW footers AS
  SELECT TRY_CAST(regexp_extract(file_name, '/k(\d+)/[^/]*$', 1) AS INTEGER) AS k, parse_filename(file_name, true) AS stage,
    decode(key) AS key, decode(value) AS value
  FROM parquet_kv_metadata(round_file('k[0-9][0-9]*[0-9]/*.parquet'))
  WHERE regexp_matches(file_name, '/k\d+/[^/]*$') AND decode(key) LIKE 'sigplay.%';
`

// SQL returns the text of views.sql.
func (l Layout) SQL() []byte {
	rounds, results := pattern(l.Run), fmt.Sprintf("coalesce(getvariable('sigplay_here'), %s)", pattern(l.Top))
	if rounds == pattern(l.Top) {
		rounds = results
	}
	text := fmt.Appendf(nil, head, run.Hash(l.Identity, rounds, results), rounds, results)
	for _, kind := range run.Kinds {
		view, own, named := roundView, "", ""
		switch kind {
		case run.Metrics:
			view, own = metricsView, "k, "
		case run.Particles:
			named = l.named()
		}
		text = fmt.Appendf(text, view, kind.Name, own, named)
	}
	for _, name := range l.Results {
		columns := ""
		if l.States != nil && slices.Contains(l.WithStates, name) {
			columns = "SELECT *" + l.named() + " "
		}
		text = fmt.Appendf(text, resultView, name, columns)
	}
	return append(text, footerView...)
}

// named returns the states once more, under their names.
func (l Layout) named() (columns string) {
	for i, name := range l.States {
		columns += fmt.Sprintf(`, x_%d AS "%s"`, i, strings.ReplaceAll(name, `"`, `""`))
	}
	return columns
}

// pattern returns an SQL string for a glob that matches dir, with a final slash.
func pattern(dir string) string {
	var text strings.Builder
	if dir = filepath.Clean(dir); !filepath.IsAbs(dir) && dir != "." {
		dir = "./" + dir // so that ~ is no home, and s3: no host
	}
	for _, r := range dir {
		switch {
		case r == '\'':
			text.WriteString("''")
		case strings.ContainsRune("*?[", r):
			text.WriteString("[" + string(r) + "]")
		case r == '\\' || r < ' ': // DuckDB splits a glob at a backslash, and its shell reads by lines
			text.WriteByte('?')
		default:
			text.WriteRune(r)
		}
	}
	return "'" + text.String() + "/'"
}

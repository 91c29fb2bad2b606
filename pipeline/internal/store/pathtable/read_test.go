package pathtable

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"sigplay/pipeline/signature"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// readText returns the paths of a table, with only their exported fields, and its warnings.
func readText(text string) (paths []Path, warnings string, err error) {
	_, paths, err = plain.Paths("-", iotest.OneByteReader(strings.NewReader(text)), func(s string) { warnings += s + "\n" })
	for i, p := range paths {
		paths[i] = Path{Label: p.Label, Times: p.Times, Values: p.Values}
	}
	return paths, warnings, err
}

const clean = "path,t,x,y\n1,0,0.5,-1\n1,1,1.25,2\n1,3,1000,0\n2,0,0,0.125\n2,2,3,4\n"

var cleanPaths = []Path{
	{Label: "1", Times: []float64{0, 1, 3}, Values: []float64{0.5, -1, 1.25, 2, 1000, 0}},
	{Label: "2", Times: []float64{0, 2}, Values: []float64{0, 0.125, 3, 4}},
}

func changed(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func encoded(e encoding.Encoding, text string) string {
	text, _ = e.NewEncoder().String(text)
	return text
}

// prefixed puts a cell before the header and before each row.
func prefixed(text string, cells ...string) string {
	lines := strings.SplitAfter(text, "\n")
	for i, cell := range cells {
		lines[i] = cell + lines[i]
	}
	return strings.Join(lines, "")
}

func withTimes(times ...string) string {
	return changed("\n1,0,", "\n1,"+times[0]+",", "\n1,1,", "\n1,"+times[1]+",", "\n1,3,", "\n1,"+times[2]+",",
		"\n2,0,", "\n2,"+times[1]+",", "\n2,2,", "\n2,"+times[2]+",")
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return b.String()
}

func zstandard(text string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(text), nil))
}

var cleanForms = map[string]string{
	"clean":             clean,
	"no last newline":   strings.TrimSpace(clean),
	"byte-order mark":   "\ufeff" + clean,
	"UTF-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), changed(",", "\t", "\n", "\r\n")),
	"bare UTF-16":       encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"UTF-32":            encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
	"code page":         encoded(charmap.Windows1252, changed("x", "durée €")),
	"gzip":              gzipped(clean),
	"Zstandard":         zstandard(clean),
	"skippable frame":   "\x5a\x2a\x4d\x18\x02\x00\x00\x00hi" + zstandard(clean),
	"CRLF":              changed("\n", "\r\n"),
	"CR":                changed("\n", "\r"),
	"tabs":              changed(",", "\t"),
	"bars":              changed(",", "|"),
	"padding":           changed(",", " ,\t"),
	"aligned":           changed(",", "   ", "\n", " \n  "),
	"decimal commas":    changed(",", ";", ".", ","),
	"tabs and commas":   changed(",", "\t", ".", ","),
	"spaces and commas": changed(",", " ", ".", ","),
	"quoted commas":     changed("0.5", `"0,5"`, "1.25", `"1,25"`, "0.125", `"0,125"`),
	"thousands":         changed("1000", `"1,000.0"`),
	"typeset minus":     changed("-", "\u2212"),
	"Excel's hint":      "sep=;\n" + changed(",", ";"),
	"title":             "Prices, in euros, 2024\n\nSeed,42\nstep,0.1\n" + clean,
	"padded title":      "Run 7;;;\n;;;\n" + changed(",", ";"),
	"blank rows":        "\n" + changed("\n", "\n\n,,,\n"),
	"empty columns":     changed("\n", ",,\n"),
	"margin":            prefixed(clean, ",", ",", ",", ",", ",", ","),
	"comments":          "# made on 2024-01-01\n" + changed("\n2,0", "\n# the second, 2\n2,0"),
	"letter case":       changed("path,t", "Path,T"),
	"all quoted":        `"` + strings.TrimSuffix(changed(",", `","`, "\n", "\"\n\""), `"`),
	"pandas":            prefixed(clean, ",", "0,", "1,", "2,", "3,", "4,"),
	"pandas twice":      prefixed(clean, ",Unnamed: 0,", "0,0,", "1,1,", "2,2,", "3,3,", "4,4,"),
	"pandas' numbers":   changed("x,y", "0,1"),
	"R's write.csv":     prefixed(changed("path,t,x,y", `"path","t","x","y"`), `"",`, `"1",`, `"2",`, `"3",`, `"4",`, `"5",`),
	"R's write.table":   prefixed(changed("path,t,x,y", `"path" "t" "x" "y"`, ",", " "), "", `"1" `, `"2" `, `"3" `, `"7" `, `"9" `),
	"NumPy":             "# " + changed(",", " "),
	"NumPy, no space":   "#" + changed("x,y", "x1,x2"),
	"NumPy's header":    "# path, t, x, y\n" + changed("path,t,x,y\n", "", ",", " "),
	"MATLAB's comments": "% made on 2024-01-01\n% " + changed(",", " "),
	"Fortran":           changed("1000", "1.0D+03", "0.125", "1.25d-01"),
	"printed by pandas": prefixed(changed(",", "  "), "   ", "0  ", "1  ", "2  ", "3  ", "4  "),
	"printed by psql":   changed("y\n", "y\n---+---+---+---\n", ",", " | ") + "(5 rows)\n",
	"printed by MySQL":  "+---+---+\n|" + changed("y\n", "y|\n+---+---+\n|", ",", "|", "4\n", "4|\n+---+---+\n", "\n", "|\n|"),
	"fenced":            "```csv\n" + clean + "```\n",
	"footnote":          clean + "\nSource: our own, 2 gauges,,\n",
	"t last":            "x,y,path,t\n0.5,-1,1,0\n1.25,2,1,1\n1e3,0,1,3\n0,.125,2,0\n+3,4.,2,2\n",
	"interleaved":       "path,t,x,y\n1,0,0.5,-1\n2,0,0,0.125\n1,1,1.25,2\n2.0,2,3,4\n1,3,1000,0\n",
	"dates":             withTimes("2024-02-27", "2024-02-28", "2024-03-01"),
	"timestamps":        withTimes("2024-02-27 10:00:00.5", "2024-02-28T11:00:00.5+01:00", "2024-03-01 10:00:00.5+00"),
	"American dates":    withTimes("2/27/2024", "2/28/2024", "3/1/2024"),
	"British dates":     withTimes("27/02/2024", "28/02/2024", "01/03/2024"),
	"German dates":      withTimes("27.02.2024", "28.02.2024", "01.03.2024"),
	"named months":      withTimes("27-Feb-24", "28-Feb-24", "1-Mar-24"),
}

func TestFormsGiveTheCleanResult(t *testing.T) {
	for name, text := range cleanForms {
		if paths, _, err := readText(text); err != nil || !reflect.DeepEqual(paths, cleanPaths) {
			t.Errorf("%s: got %v, %v", name, paths, err)
		}
	}
	if _, warnings, _ := readText(clean); warnings != "" {
		t.Errorf("a clean file warns: %s", warnings)
	}
}

func TestDoubtfulFormsWarn(t *testing.T) {
	for _, c := range []struct {
		text, warning string
		values        []float64
	}{
		{"1.0e+00 2.0e+00\n3.0e+00 4.0e+00\n", "no header", []float64{1, 2, 3, 4}},
		{"# some notes on this\n1,2\n3,4\n", "no header", []float64{1, 2, 3, 4}},
		{"1.5\n2.5\n", "no header", []float64{1.5, 2.5}},
		{"0,1,2\n0.5,1.5,2.5\n", "read as a header", []float64{0.5, 1.5, 2.5}},
		{"0,1\n0.5,1.5\n", "read as a point", []float64{0, 1, 0.5, 1.5}},
		{",0,1\n0,0.5,1.5\n1,2,3\n", "index column", []float64{0.5, 1.5, 2, 3}},
		{",x\n2024-01-01,1\n2024-01-02,2\n", "name it t", []float64{1, 2}},
		{"x\n0,5\n1\n2,25\n", "decimal marks", []float64{0.5, 1, 2.25}},
		{"x;y\n1.500;2\n", "thousands", []float64{1.5, 2}},
		{"x,y\nm,kg\n1,2\n", "as a title", []float64{1, 2}},
		{"x,y\n1,2\n,\n3,4\n", ":3: rows with every cell empty", []float64{1, 2, 3, 4}},
		{"Time,x\n1,2\n", `"time" is read as a channel`, []float64{1, 2}},
		{"t,x\n20240131,1\n", "2024-01-31", []float64{1}},
		{"path,x\na,1\nTotal,1\n", "if it is a sum", []float64{1}},
		{"step,x\n1,5\n0,6\n", "step falls", []float64{5, 6}},
		{"1 2 3 4 5\n6 7 8 9 0\n", "transposed", []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 0}},
	} {
		paths, warnings, err := readText(c.text)
		if err != nil || !slices.Equal(paths[0].Values, c.values) || !strings.Contains(warnings, c.warning) {
			t.Errorf("%q: got %v, %v, with warnings %q", c.text, paths, err, warnings)
		}
	}
}

var refusals = map[string]string{
	changed("1.25", "NaN"):                        `:3: column "x" holds "NaN"`,
	changed("1.25", "1e999"):                      ":3: " + `column "x" holds "1e999", which is not a finite`,
	changed("1.25", "#DIV/0!"):                    ":3:",
	changed("1.25", "NA"):                         ":3:",
	changed("1.25", "1_0"):                        ":3:",
	changed("1.25", ""):                           `:3: column "x" is empty`,
	changed("1.25,2", "1.25,"):                    `:3: column "y" is empty`,
	changed("1.25,2", "1.25"):                     ":3: the row has 3 cells, but the header on line 1 has 4",
	changed("1.25,2", "1,25,2"):                   ":3: the row has 5 cells",
	changed("1.25", "", "\n", "\r\r\n"):           ":3:",
	changed("1.25", `"1.25`):                      ":3: a quote",
	changed("1.25", `"1,25"`):                     "another decimal mark",
	changed("0.5,-1", "0.5"):                      ":2: the row has 3",
	changed("\n2,0", "\n,0"):                      `:5: column "path" is empty`,
	changed("1,3,", "1,0.5,"):                     ":4: time runs backwards: t is 0.5, after 1 on line 3",
	clean + "1,2,0,0\n":                           ":7: time runs backwards: t is 2, after 3 on line 4",
	clean + clean:                                 ":7:",
	changed("x", "T"):                             "both named t",
	changed("x", ""):                              ":2: column 3 holds",
	withTimes("1/2/2024", "1/3/2024", "1/5/2024"): "day or the month first",
	withTimes("2024-01-01", "2024-01-02", "3"):    ":4:",
	"x,y\n1,oops\n3,4\n":                          ":2:",
	"x,y\n1\n3,4\n5,6\n":                          ":2:",
	"x,y\n1,2\n#N/A,4\n":                          ":3:",
	"x,y\n1,2\n####,#####\n":                      ":3:",
	"1,oops\n3,4\n5,6\n":                          ":1:",
	"nan nan\n3 4\n":                              ":1:",
	",2\n3,4\n5,6\n":                              ":1:",
	"x\n1\n\"\"\n2\n":                             ":3:",
	"t,x\n0,1,2\n1,3,4\n":                         ":2: the row has 3",
	"t\tx\n0\t1,234\n1\t2,500\n":                  "decimals or thousands",
	"t,0,0.5,1\nx,1,2,3\n":                        "transposed",
	"path,step\n1,2\n":                            "no channel",
	"t,x\n":                                       "no rows",
	"":                                            "no rows",
	"\xd0\xcf\x11\xe0....":                        "workbook",
	"\x80\x05\x95....":                            "pickle",
	"\ufeff{\"t\": 0}":                            "JSON",
	"PK\x03\x04....":                              "workbook",
	"t,x\n0,1\n\x00\x00":                          ":3: a zero byte",
	gzipped(clean)[:50]:                           "cannot read",
}

func TestRefusals(t *testing.T) {
	for text, want := range refusals {
		_, _, read := readText(text)
		var out bytes.Buffer
		featurized := Featurize("-", "-", Options{Depth: 2}, strings.NewReader(text), &out, nil)
		for _, err := range []error{read, featurized} {
			if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "standard input") || out.Len() > 0 {
				t.Errorf("%q: got %v, want %s", text, err, want)
			}
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	paths, _, err := readText("path,x\n#a,1\n# 2,1\n\"b, \"\"c\"\"\nd\",2\n007,3\n7,4\nt,5\n")
	must(t, err)
	var labels []string
	for _, p := range paths {
		labels = append(labels, p.Label)
	}
	if want := []string{"#a", "# 2", "b, \"c\"\nd", "007", "7", "t"}; !slices.Equal(labels, want) {
		t.Errorf("got %q", labels)
	}
}

func TestReadPoints(t *testing.T) {
	f, _, err := plain.Points("-", strings.NewReader(";X_0;T\n0;1,5;2\n1;3;0\n"), nil)
	must(t, err)
	if len(f.Columns) != 2 || !slices.Equal(f.Column("x_0").Float64, []float64{1.5, 3}) || !slices.Equal(f.Column("t").Float64, []float64{2, 0}) {
		t.Errorf("got %v", f.Columns)
	}
	if _, _, err := plain.Points("-", strings.NewReader("x,X\n1,2\n"), nil); err == nil {
		t.Error("two columns of one name were accepted")
	}
}

// FuzzCSV checks that any text is refused by name, or gives finite paths that Featurize takes too.
func FuzzCSV(f *testing.F) {
	for _, text := range cleanForms {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		channels, paths, err := plain.Paths("-", strings.NewReader(text), nil)
		if err != nil && !strings.Contains(err.Error(), "standard input") {
			t.Fatalf("the error does not name the file: %v", err)
		}
		for _, p := range paths {
			infinite := slices.ContainsFunc(p.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
			if p.Len() == 0 || len(p.Values) != p.Len()*len(channels) || infinite || !slices.IsSorted(p.Times) {
				t.Fatalf("bad path %v", p)
			}
		}
		streamed := Featurize("-", "-", Options{Kind: signature.Log, Depth: 1}, strings.NewReader(text), io.Discard, nil)
		if (streamed == nil) != (err == nil) && (streamed == nil || !strings.Contains(streamed.Error(), "overflows")) {
			t.Fatalf("Paths says %v, and Featurize %v", err, streamed)
		}
	})
}

package pathtable

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/lazy"
	"sigplay/pipeline/internal/store/table"
)

// indexName is this package's name for any index that has none.
const indexName = table.UnnamedIndex

// isIndex recognises the names that pandas, and R's readr, give to a column of row numbers.
func isIndex(name string) bool {
	return strings.HasPrefix(name, "__index_level_") || strings.HasPrefix(name, "unnamed: 0") || name == "...1"
}

func isReserved(name string) bool {
	return slices.Contains([]string{"path", "step", "t"}, strings.ToLower(name))
}

var (
	identifierNames = lazy.Regexp(`(?i:^(.*[_ .-])?(id|uuid)$|^id[_ .-]|^(paths|series|ticker|symbol|trajectory|particle)$)|[a-z]I[Dd]$`)
	classNames      = []string{"class", "label", "target", "class_val", "classlabel"}
	remarkNames     = []string{"remark", "remarks", "note", "notes", "comment", "comments", "description", "memo", "footnote", "footnotes"}
	totalLabels     = []string{"sum", "all", "overall", "mean", "average", "summe", "gesamt", "insgesamt", "合計", "合计"}
	timeNames       = lazy.Regexp(`^(time|dates?|date.?time|time.?stamp|ds|period|month|day|yyyymm(dd)?|ym|year.?month|datum|fecha|zeit|.*[_ .]date)$`)
	// codeNames are those of a code or a serial number, which need not tell paths apart.
	codeNames = lazy.Regexp(`^(.*[_ .-])?(no|nr|code|key|idx)$|^(row|#)$|.[_ .-](num|number)$`)
	// dressing is a unit after a name, or what stands round it.
	dressing = lazy.Regexp(`\s*[(\[].*[)\]]$|^<|[>.]$`)
	// doubtfulNames seldom mean a channel.
	doubtfulNames = []string{
		"year", "yr", "quarter", "week", "index", "level_0", "class", "label",
		"run", "trial", "subject", "sample", "sim", "simulation", "scenario", "episode", "replicate", "traj", "group", "permno",
		"patient", "participant", "user", "unit", "store", "item", "station", "site", "agent", "seed",
	}
	// almostNumber matches a number with a unit or a currency, and a spreadsheet's error.
	almostNumber = lazy.Regexp(`^[-+\x{2212}(\[<>~='$\p{Sc}\s]*[.,]?\d|^#`)
)

func isIdentifier(name string) bool { return identifierNames().MatchString(name) }

// isTotal reports whether a label is that of a row which sums up others.
func isTotal(label string) bool {
	label = strings.TrimRight(label, ":* ")
	return slices.ContainsFunc(totalLabels, func(total string) bool { return strings.EqualFold(label, total) }) ||
		strings.EqualFold(label[:min(len(label), 5)], "total") || strings.EqualFold(label[max(0, len(label)-5):], "total")
}

// stem is "time" for the folded names "time (s)" and "<time>".
func stem(name string) string { return dressing().ReplaceAllString(name, "") }

func isTimeName(name string) bool { return timeNames().MatchString(stem(name)) }

// holdsPackedDates reports whether the first rows of a column are all like 202401, 20240131 or 202401310930.
func (s *source) holdsPackedDates(i int) bool {
	cells := present(s.cursor.sample(i))
	return allPacked(cells, packedMonth) || packedLayout(cells) != ""
}

// content is what the first rows of a column hold.
type content int

const (
	holdsNumbers content = iota // or whatever is to be refused as not being one
	holdsDates
	holdsClocks // times of day, or durations
	holdsText
)

func (c content) isTime() bool { return c == holdsDates || c == holdsClocks }

func contentOf(name string, sample []string) content {
	cells := present(sample)
	if slices.Contains(remarkNames, name) && (len(cells) == 0 || slices.ContainsFunc(cells, func(cell string) bool { return !isValue(cell) })) {
		return holdsText
	}
	if len(cells) == 0 || isNumber(cells[0]) || isValue(cells[0]) && !resemblesDate(cells[0]) {
		return holdsNumbers
	}
	switch style, _ := styleOf(cells[:1]); {
	case style != nil && style.isClock():
		return holdsClocks
	case style != nil:
		return holdsDates
	case slices.ContainsFunc(cells, isValue), isTimeName(name) && strings.ContainsAny(cells[0], "0123456789"):
		return holdsNumbers
	}
	if all := len(cells); 2*len(slices.DeleteFunc(cells, almostNumber().MatchString)) < all {
		return holdsNumbers
	}
	return holdsText
}

func (s *source) content(i int) content {
	if (isTimeName(s.names[i]) || isIndex(s.names[i])) && s.holdsPackedDates(i) {
		return holdsDates
	}
	switch cells, d := present(s.cursor.sample(i)), s.cursor.declared(i); {
	case d == undeclared, d == declaredText, d == declaredKey, len(cells) == 0 && slices.Contains(remarkNames, s.names[i]):
		return contentOf(s.names[i], cells)
	case d == declaredDates && slices.ContainsFunc(cells, func(cell string) bool { return !strings.HasPrefix(cell, dayZero) }):
		return holdsDates
	case d == declaredDates, d == declaredDurations:
		return holdsClocks
	}
	return holdsNumbers
}

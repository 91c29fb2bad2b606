package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

// The rows of the table of operators in docs/problem-format.md, loosest first.
const (
	levelChoice = iota
	levelOr
	levelAnd
	levelCompare
	levelSum
	levelProduct
	levelPrefix
	levelPower
	levelAtom
)

// phrase is an expression with no more brackets than the table demands.
type phrase struct {
	text    string
	level   int
	value   float64
	negated bool // it starts with ! or not
}

func (p phrase) atLeast(level int) phrase {
	if p.level < level {
		return phrase{text: "(" + p.text + ")", level: levelAtom, value: p.value}
	}
	return p
}

var infixes = []struct {
	spellings []string
	level     int
	value     func(a, b float64) float64
}{
	{[]string{"||", "or"}, levelOr, func(a, b float64) float64 { return truth(a != 0 || b != 0) }},
	{[]string{"&&", "and"}, levelAnd, func(a, b float64) float64 { return truth(a != 0 && b != 0) }},
	{[]string{"<"}, levelCompare, func(a, b float64) float64 { return truth(a < b) }},
	{[]string{"<="}, levelCompare, func(a, b float64) float64 { return truth(a <= b) }},
	{[]string{">"}, levelCompare, func(a, b float64) float64 { return truth(a > b) }},
	{[]string{">="}, levelCompare, func(a, b float64) float64 { return truth(a >= b) }},
	{[]string{"=="}, levelCompare, func(a, b float64) float64 { return truth(a == b) }},
	{[]string{"!="}, levelCompare, func(a, b float64) float64 { return truth(a != b) }},
	{[]string{"+"}, levelSum, func(a, b float64) float64 { return a + b }},
	{[]string{"-"}, levelSum, func(a, b float64) float64 { return a - b }},
	{[]string{"*"}, levelProduct, func(a, b float64) float64 { return a * b }},
	{[]string{"/"}, levelProduct, func(a, b float64) float64 { return a / b }},
	{[]string{"^", "**"}, levelPower, math.Pow},
}

// randomPhrase returns a phrase all of whose parts are finite.
func randomPhrase(random *rand.Rand, depth int) phrase {
	if depth == 0 {
		k := random.IntN(4)
		return phrase{text: []string{strconv.Itoa(k), fmt.Sprintf("range(4)[%d]", k)}[random.IntN(2)], level: levelAtom, value: float64(k)}
	}
	part := func(level int) phrase { return randomPhrase(random, random.IntN(depth)).atLeast(level) }
	switch pick := random.IntN(len(infixes) + 7); {
	case pick == len(infixes):
		c, a, b := part(levelOr), part(levelChoice), part(levelChoice)
		return phrase{text: c.text + " ? " + a.text + " : " + b.text, value: map[bool]float64{true: a.value, false: b.value}[c.value != 0]}
	case pick > len(infixes):
		a, i := part(levelPrefix), random.IntN(4)
		return phrase{[]string{"- ", "+ ", "! ", "not "}[i] + a.text, levelPrefix, []float64{-a.value, a.value, truth(a.value == 0)}[min(i, 2)], i >= 2}
	default:
		o := infixes[pick]
		a, b := part(o.level), part(o.level+1)
		switch {
		case o.level == levelPower:
			a, b = part(levelAtom), part(levelPrefix)
		case o.level == levelCompare && (a.negated || a.level == levelCompare): // refused, or a chain
			a = a.atLeast(levelAtom)
		}
		if value := o.value(a.value, b.value); math.Abs(value) < 1e9 {
			return phrase{a.text + " " + o.spellings[random.IntN(len(o.spellings))] + " " + b.text, o.level, value, a.negated}
		}
		return a
	}
}

func TestOperatorsBindAsTheManualSays(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 1))
	for range 4000 {
		p := randomPhrase(random, 6)
		near(t, p.text, folded(t, p.text), vector{p.value}, 0)
	}
}

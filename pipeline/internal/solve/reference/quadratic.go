package reference

import (
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// quadratic is a linear-quadratic game by its dynamics and costs. With u = X - centre, v = E[X] - centre,
// a control α and flow = E[α], the drift is a u + aMean v + b α + push. An agent pays
//
//	effort (|α|²/2 + crowding α·flow) + (u - aim v)ᵀ q (u - aim v)/2 - uᵀ impact flow
//
// as it goes, and (u - lastAim v)ᵀ g (u - lastAim v)/2 at the end.
type quadratic struct {
	horizon, effort, crowding float64
	a, aMean, b, push         *mat.Dense
	q, aim, impact            *mat.Dense // impact is nil if the game is not in the law of the control
	g, lastAim                *mat.Dense
	sigma, sigma0             *mat.Dense
	centre, start, spread     *mat.Dense // columns; X(0) is normal, with independent elements
}

func (c quadratic) game(name string) Game {
	return Game{Name: name, Problem: c.text(name), Horizon: c.horizon, solution: c.linear().solution()}
}

// linear returns the equations of the maximum principle.
func (c quadratic) linear() linear {
	nx, controls := c.b.Dims()
	steer := scaled(-1/c.effort, c.b.T()) // α = steer Y - crowding flow
	flow := scaled(1/(1+c.crowding), steer)
	centred := func(f affine) affine {
		f.constant = sum(scaled(-1, product(sum(f.x, f.meanX), c.centre)), f.constant)
		return f
	}
	l := linear{
		drift: centred(affine{
			x: c.a, meanX: c.aMean, y: product(c.b, steer), meanY: scaled(-c.crowding, product(c.b, flow)), constant: c.push,
		}),
		driver:   centred(affine{x: c.q, meanX: scaled(-1, product(c.q, c.aim)), y: mat.DenseCopyOf(c.a.T())}),
		terminal: centred(affine{x: c.g, meanX: scaled(-1, product(c.g, c.lastAim))}),
		sigma:    c.sigma, sigma0: c.sigma0, start: c.start,
		law: []entry{{"m", affine{x: eye(nx)}}},
	}
	if c.impact != nil {
		l.driver.meanY = scaled(-1, product(c.impact, flow))
		l.law = append(l.law, entry{"flow", affine{x: zeros(controls, nx), y: flow}})
	}
	return l
}

// text returns the problem file.
func (c quadratic) text(title string) string {
	nx, _ := c.b.Dims()
	_, noises := c.sigma.Dims()
	_, commonNoises := c.sigma0.Dims()
	var params strings.Builder
	add := func(name, value string) { fmt.Fprintf(&params, "%s = %s\n", name, value) }
	add("effort", number(c.effort))
	for i, m := range []*mat.Dense{c.a, c.aMean, c.b, c.q, c.aim, c.g, c.lastAim, c.sigma, c.sigma0} {
		add([]string{"A", "Amean", "B", "Q", "aim", "G", "lastaim", "sigma", "sigma0"}[i], rowList(m))
	}
	for i, m := range []*mat.Dense{c.push, c.centre, c.start, c.spread} {
		add([]string{"push", "centre", "start", "spread"}[i], list(mat.Col(nil, 0, m)))
	}
	var flow, crowding, impact string
	if c.impact != nil {
		add("impact", rowList(c.impact))
		flow, impact = "flow = \"mean(other.control)\"\n", " - matmul(impact, flow)"
	}
	if c.crowding != 0 {
		add("crowding", number(c.crowding))
		crowding = " - crowding*flow"
	}
	return fmt.Sprintf(`title = %q
horizon = %s

[params]
%s
[dims]
x = %d
y = %[4]d
w = %d
w0 = %d

[law]
m = "mean(other.x)"
%s
[let]
u = "x - centre"
v = "m - centre"
control = "-matmul(transpose(B), y)/effort%s"

[equations]
initial = "start + spread*normal(%[4]d)"
drift = "matmul(A, u) + matmul(Amean, v) + matmul(B, control) + push"
sigma = "sigma"
sigma0 = "sigma0"
driver = "matmul(Q, u - matmul(aim, v)) + matmul(transpose(A), y)%[9]s"
terminal = "matmul(G, u - matmul(lastaim, v))"
`, title, number(c.horizon), &params, nx, noises, commonNoises, flow, crowding, impact)
}

func number(v float64) string {
	if v == 0 { // and not -0
		return "0"
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func list(values []float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = number(v)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

func rowList(m *mat.Dense) string {
	rows, _ := m.Dims()
	texts := make([]string, rows)
	for i := range texts {
		texts[i] = list(m.RawRowView(i))
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// inUnits returns the same game for the state units·X, element by element, with its costs times price.
// Its numbers are rounded, for a file that can be read.
func (c quadratic) inUnits(units []float64, price float64) quadratic {
	same, inverse := make([]float64, len(units)), make([]float64, len(units))
	floats.AddConst(1, same)
	floats.DivTo(inverse, same, units)
	priced := floats.ScaleTo(make([]float64, len(units)), price, inverse)
	convert := func(byRow, byColumn []float64, matrices ...**mat.Dense) {
		for _, m := range matrices {
			if old := *m; old != nil {
				rows, columns := old.Dims()
				*m = filled(rows, columns, func(i, j int) float64 {
					if byColumn == nil {
						return rounded(byRow[i]*old.At(i, j), 6)
					}
					return rounded(byRow[i]*old.At(i, j)*byColumn[j], 6)
				})
			}
		}
	}
	convert(units, inverse, &c.a, &c.aMean, &c.aim, &c.lastAim)
	convert(priced, inverse, &c.q, &c.g)
	convert(units, nil, &c.push, &c.sigma, &c.sigma0, &c.centre, &c.start, &c.spread)
	// The control takes the first state's unit.
	floats.Scale(1/units[0], same)
	convert(units, same, &c.b)
	convert(priced, same, &c.impact)
	c.effort = rounded(c.effort*price/(units[0]*units[0]), 6)
	return c
}

func rounded(v float64, digits int) float64 {
	r, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // any float's text parses
	return r
}

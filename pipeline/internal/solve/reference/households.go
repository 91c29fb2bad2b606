package reference

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// economy has households with two levels of labour who cannot borrow, and firms with a Cobb-Douglas technology.
type economy struct{ alpha, delta, gamma, rho, low, turnover float64 }

// leastCapital makes the interest rate equal to the discount. Households that face a risk hold more.
func (e economy) leastCapital() float64 { return math.Pow((e.rho+e.delta)/e.alpha, 1/(e.alpha-1)) }

// richest is the top of the grid of wealth.
func (e economy) richest() float64 { return 20 * e.leastCapital() }

// households is the stationary solution under a constant capital, by the upwind scheme of Achdou, Han, Lasry, Lions
// and Moll. Place 2i + j has the i-th wealth and the j-th level of labour. The grid is even in the root of wealth,
// because consumption has a square-root cusp at the limit.
type households struct {
	economy
	capital                  float64
	wealth, labour           []float64
	value, consumption, mass []float64
	up, down                 []float64 // the rates of a step in wealth
}

func (e economy) households(cells int) *households {
	h := &households{economy: e}
	for place := range 2 * (cells + 1) {
		wealth, labour := e.richest()*math.Pow(float64(place/2)/float64(cells), 2), []float64{e.low, 2 - e.low}[place%2]
		h.wealth, h.labour, h.value = append(h.wealth, wealth), append(h.labour, labour), append(h.value, e.utility(labour+e.rho*wealth)/e.rho)
	}
	h.consumption, h.up, h.down = slices.Clone(h.value), slices.Clone(h.value), slices.Clone(h.value)
	return h
}

func (e economy) utility(c float64) float64 { return math.Pow(c, 1-e.gamma) / (1 - e.gamma) }

// steadyState returns the households whose mean wealth is the capital.
func (e economy) steadyState(cells int) (*households, error) {
	h, settled := e.households(cells), true
	excess := func(capital float64) float64 {
		settled = h.settle(capital) && settled
		return math.Log(floats.Dot(h.mass, h.wealth) / capital)
	}
	low, high := e.leastCapital(), 1.25*e.leastCapital()
	for ; excess(high) > 0; high *= 1.25 {
		low = high
	}
	if gap := excess(root(excess, low, high, 1e-8*low)); !settled || !(math.Abs(gap) < 1e-5) {
		return nil, errors.New("the reference found no steady state")
	}
	if top := h.mass[len(h.mass)-2:]; floats.Sum(top) > 1e-4 {
		return nil, errors.New("the reference's grid is too narrow for the richest households")
	}
	return h, nil
}

// prices returns the wage, and the rent of capital before depreciation.
func (h *households) prices() (wage, rent float64) {
	output := math.Pow(h.capital, h.alpha)
	return (1 - h.alpha) * output, h.alpha * output / h.capital
}

// settle solves for the value by implicit steps that grow until they are policy iteration, and then for the masses.
func (h *households) settle(capital float64) bool {
	h.capital = capital
	for round, dt := 0, 2.0; round < 200; round, dt = round+1, 2*dt {
		before := slices.Clone(h.consumption)
		h.choose()
		for k, c := range h.consumption {
			h.value[k] = h.utility(c) + h.value[k]/dt
		}
		h.factor(h.rho + 1/dt).solve(h.value)
		if round > 0 && floats.Distance(before, h.consumption, math.Inf(1)) < 1e-8 {
			h.mass = each(h.wealth, func(float64) float64 { return 1 })
			for lu, k := h.factor(1e-7), 0; k < 3; k++ { // inverse iteration
				lu.solveTransposed(h.mass)
				floats.Scale(1/floats.Sum(h.mass), h.mass)
			}
			return true
		}
	}
	return false
}

// choose finds consumption from the value's slope on the side that the household moves to.
func (h *households) choose() {
	wage, rent := h.prices()
	var below [2]float64 // what the slope under each place asks for
	for k, wealth := range h.wealth {
		income, above := wage*h.labour[k]+(rent-h.delta)*wealth, math.Inf(1)
		if k+2 < len(h.wealth) {
			above = math.Pow(max(1e-12, (h.value[k+2]-h.value[k])/(h.wealth[k+2]-wealth)), -1/h.gamma)
		}
		h.consumption[k], h.up[k], h.down[k] = income, 0, 0
		if above < income {
			h.consumption[k], h.up[k] = above, (income-above)/(h.wealth[k+2]-wealth)
		} else if k >= 2 && below[k%2] > income {
			h.consumption[k], h.down[k] = below[k%2], (below[k%2]-income)/(wealth-h.wealth[k-2])
		}
		below[k%2] = above
	}
}

// slope returns the derivative of f in wealth at a place, on the side that the household moves to, or 0 if it stays.
func (h *households) slope(f []float64, k int) float64 {
	switch {
	case h.up[k] > 0:
		return (f[k+2] - f[k]) / (h.wealth[k+2] - h.wealth[k])
	case h.down[k] > 0:
		return (f[k] - f[k-2]) / (h.wealth[k] - h.wealth[k-2])
	}
	return 0
}

// factor factors rate - A, where A is the generator of wealth and labour.
func (h *households) factor(rate float64) pentadiagonal {
	m := make(pentadiagonal, len(h.wealth))
	for k := range m {
		m[k] = [5]float64{-h.down[k], 0, rate + h.up[k] + h.down[k] + h.turnover, 0, -h.up[k]}
		m[k][3-2*(k%2)] = -h.turnover
	}
	m.factor()
	return m
}

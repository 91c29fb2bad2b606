package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// evaluate returns an expression of x, and the gradient of its sum, at each point.
func evaluate(t *testing.T, backend backends.Backend, text string, points lanes) (values, gradients lanes) {
	t.Helper()
	s := newSession(backend)
	x := s.Input(points)
	it := build(varying(t, text), x)
	got := s.Run(it, graph.Gradient(graph.ReduceAllSum(it), x)[0])
	return got[0], got[1]
}

// Package math is the reference, and the derivatives are those of the textbooks.
func TestFunctionsKeepThePrecisionOfFloat32(t *testing.T) {
	bell := func(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }
	logistic := func(x float64) float64 { return (1 + math.Tanh(x/2)) / 2 }
	flat := func(float64) float64 { return 0 }
	tests := []struct {
		name         string
		reach        float64
		value, slope func(float64) float64
	}{
		{"atan", 1e12, math.Atan, func(x float64) float64 { return 1 / (1 + x*x) }},
		{"asin", 0.9999, math.Asin, func(x float64) float64 { return 1 / math.Sqrt(1-x*x) }},
		{"acos", 0.9999, math.Acos, func(x float64) float64 { return -1 / math.Sqrt(1-x*x) }},
		{"sinh", 80, math.Sinh, math.Cosh},
		{"cosh", 80, math.Cosh, math.Sinh},
		{"erf", 1e30, math.Erf, func(x float64) float64 { return 2 / math.SqrtPi * math.Exp(-x*x) }},
		{"normcdf", 12, func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }, bell},
		{"sigmoid", 16, logistic, func(x float64) float64 { return logistic(x) * logistic(-x) }},
		{"softplus", 80, func(x float64) float64 { return math.Log1p(math.Exp(x)) }, logistic},
		{"floor", 1e12, math.Floor, flat},
		{"sign", 1e30, func(x float64) float64 { return truth(x > 0) - truth(x < 0) }, flat},
	}
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for _, test := range tests {
			var points lanes
			add := func(x float64) {
				if x = float64(float32(x)); x <= test.reach {
					points = append(points, vector{x, -x, 0})
				}
			}
			for i := range 1000 {
				add(test.reach * math.Pow(1e-12/test.reach, float64(i)/999))
				add(float64(i) / 128)
			}
			values, slopes := evaluate(t, backend, test.name+"(u)", points)
			for lane, point := range points {
				for i, x := range point {
					tolerance := 6e-7
					if test.name == "normcdf" { // the rounding of x alone moves the tail by x² ulps
						tolerance *= 1 + x*x/2
					}
					if want := test.value(x); !(math.Abs(values[lane][i]-want) <= tolerance*math.Abs(want)) {
						t.Fatalf("%s(%g) = %.9g, want %.9g", test.name, x, values[lane][i], want)
					}
					if want := test.slope(x); !(math.Abs(slopes[lane][i]-want) <= 1e-5*max(1, math.Abs(want))) {
						t.Fatalf("the slope of %s at %g is %.9g, want %.9g", test.name, x, slopes[lane][i], want)
					}
				}
			}
		}
	})
}

func TestAnglesInEveryDirection(t *testing.T) {
	var points lanes
	for _, y := range []float64{-300, -1, -0.25, 0, 1. / 1024, 1, 7} {
		for _, x := range []float64{-50, -1, -0.125, 0, 0.5, 1, 1e6} {
			points = append(points, vector{y, x, 0})
		}
	}
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		values, slopes := evaluate(t, backend, "atan2(u[0], u[1])", points)
		for lane, p := range points {
			y, x := p[0], p[1]
			near(t, fmt.Sprint("atan2 at ", p), values[lane], vector{math.Atan2(y, x)}, 3e-7)
			if r := x*x + y*y; r > 0 {
				near(t, fmt.Sprint("its gradient at ", p), slopes[lane], vector{x / r, -y / r, 0}, 1e-5)
			}
		}
	})
}

func TestRemaindersStayInRange(t *testing.T) {
	points := lanes{{-1e-9, 1e-9, 0}}
	for i := range 500 {
		points = append(points, vector{0.1 * float64(i), -0.1 * float64(i), 0.7 * float64(i)})
	}
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		values, _ := evaluate(t, backend, "concat(mod(u, 0.1), -mod(u, -0.7) / 7)", points)
		if all := slices.Concat(values...); slices.Min(all) < 0 || slices.Max(all) > float64(float32(0.1)) {
			t.Errorf("the remainders run from %g to %g", slices.Min(all), slices.Max(all))
		}
	})
}

func TestNoFunctionHidesANaN(t *testing.T) {
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for _, call := range []string{
			"atan(@)", "asin(@)", "acos(@)", "sinh(@)", "cosh(@)", "erf(@)", "normcdf(@)", "sigmoid(@)", "softplus(@)", "floor(@)",
			"atan2(@, 1)", "atan2(1, @)", "mod(@, 2)", "mod(2, @)", "interp(@, [0, 1], [2, 3])", "interp(0, u, [1, 2, 3])",
		} {
			values, _ := evaluate(t, backend, fill(call, "log(u[1])"), lanes{here})
			if !math.IsNaN(values[0][0]) {
				t.Errorf("%s is %v", call, values[0])
			}
		}
	})
}

// A long table is searched by blocks. Between whole numbers, the broken line through their squares is known.
func TestInterpolationInALongTable(t *testing.T) {
	const n = 1000
	var points lanes
	for i := range n + 2 {
		points = append(points, vector{float64(i) - 1, float64(i) - 0.75, float64(i) - 0.5})
	}
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		values, slopes := evaluate(t, backend, fmt.Sprintf("interp(u, range(%d), range(%[1]d)^2)", n), points)
		for lane, point := range points {
			var want, slope vector
			for _, x := range point {
				inside := min(max(x, 0), n-1)
				k := math.Floor(inside)
				want, slope = append(want, k*k+(2*k+1)*(inside-k)), append(slope, (2*k+1)*truth(0 <= x && x < n-1))
			}
			near(t, fmt.Sprint("the line at ", point), values[lane], want, 1e-6)
			near(t, fmt.Sprint("its slope at ", point), slopes[lane], slope, 1e-6)
		}
	})
}

func fill(form, text string) string { return strings.ReplaceAll(form, "@", text) }

package formula

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/model/formula/formulatest"
	"sigplay/pipeline/internal/model/symbolic"
)

// expressions holds values at u = here, worked out by hand.
var expressions = map[string]vector{
	"-u^2":                                      {-0.25, -4, -9},
	"u**3":                                      {0.125, -8, 27},
	"u^-2":                                      {4, 0.25, 1. / 9},
	"u^0 + u^1":                                 {1.5, -1, 4},
	"2^u[2]^2 / 512":                            {1},
	"2^-u[2] * 16":                              {2},
	"abs(u)^0.5":                                {math.Sqrt(0.5), math.Sqrt2, math.Sqrt(3)},
	"abs(u)^-1.5":                               {math.Pow(0.5, -1.5), math.Pow(2, -1.5), math.Pow(3, -1.5)},
	"u[2]^0.3":                                  {math.Pow(3, 0.3)},
	"u[2]^u":                                    {math.Sqrt(3), 1. / 9, 27},
	"u^[1, 2, 3]":                               {0.5, 4, 27},
	"1/2 * u + 1e-3":                            {0.251, -0.999, 1.501},
	"u[0] − lambda·mean + T*pi":                 {-3.5 + 2*math.Pi},
	"u[0] # half\n + 1":                         {1.5},
	"[sin(u[0]), cos(u[0]), tan(u[0])]":         {math.Sin(0.5), math.Cos(0.5), math.Tan(0.5)},
	"[tanh(u[0]), exp(u[0]), log(u[0])]":        {math.Tanh(0.5), math.Exp(0.5), math.Log(0.5)},
	"sqrt(sumsq(u))":                            {math.Sqrt(13.25)},
	"max(u, 0) + min(u, 1, 2)":                  {1, -2, 4},
	"[max(u), min(u), sum(u)]":                  {3, -2, 1.5},
	"u > 0 ? u : -10":                           {0.5, -10, 3},
	"u[0] < 1 ? u : 0":                          {0.5, -2, 3},
	"u > 0 ? 1 : 2":                             {1, 2, 1},
	"[1, 0, 1] ? u : 7":                         {0.5, 7, 3},
	"u > 0 ? u * log(u) : 0":                    {0.5 * math.Log(0.5), 0, 3 * math.Log(3)},
	"u > 0 ? sqrt(u) + u^0.3 : 1":               {math.Sqrt(0.5) + math.Pow(0.5, 0.3), 1, math.Sqrt(3) + math.Pow(3, 0.3)},
	"u < 10 ? u : exp(100 * u) * u":             {0.5, -2, 3},
	"(u > 0) * u":                               {0.5, 0, 3},
	"0 < u < 1":                                 {1, 0, 0},
	"u > 1 || u < -1 && !(u == 7)":              {0, 1, 1},
	"(u >= 1 or u <= -5) and u != 9":            {0, 0, 1},
	"d > 3 ? u[3] / 0 : u[d - 1]":               {3},
	"u[1:]":                                     {-2, 3},
	"u[:d - 1] * u[2:d]":                        {1.5, -6},
	"concat(u[2], 1, u[0:2])":                   {3, 1, 0.5, -2},
	"concat(B, u)[2]":                           {0.5, -2, 3},
	"concat(zeros(1, 2), u[0] * eye(2))":        {0, 0, 0.5, 0, 0, 0.5},
	"[u, 2*u][1][2]":                            {6},
	"[u, 2*u, 3*u][1:3]":                        {1, -4, 6, 1.5, -6, 9},
	"transpose([u, ones(3)])":                   {0.5, 1, -2, 1, 3, 1},
	"transpose(u) + u":                          {1, -4, 6},
	"dot(u, [1, 2, 3])":                         {5.5},
	"dot(B, u)":                                 {6.5, 3.5},
	"matmul(B, u)":                              {6.5, 3.5},
	"matmul(B, transpose(u))":                   {6.5, 3.5},
	"matmul(u[0:2], B)":                         {0.5, 2, 0},
	"matmul(u, u)":                              {13.25},
	"matmul(transpose(u), u)":                   {13.25},
	"matmul(u[0:2], transpose(u[0:2]))":         {0.25, -1, -1, 4},
	"matmul([u, -u], u)":                        {13.25, -13.25},
	"matmul(u[0:2], [u, -u])":                   {1.25, -5, 7.5},
	"matmul(A, [u, ones(3)])":                   {2.5, 0, 5, 5.5, -2, 13},
	"matmul([u[0:2], u[1:3]], A)":               {-5.5, -7, 7, 8},
	"matmul(diag(u) / 2, u)":                    {0.125, 2, 4.5},
	"matmul(diag(u[:2]), outer(u[1:], u))":      {-0.5, 2, -3, -3, 12, -18},
	"matmul(outer(u[1:], u), diag(u))":          {-0.5, -8, -18, 0.75, 12, 27},
	"matmul([[1, 2], [0, 3]], outer(u[1:], u))": {2, -8, 12, 4.5, -18, 27},
	"matmul(u, diag([1, 2, 3]))":                {0.5, -4, 9},
	"outer(u[0:2], u)":                          {0.25, -1, 1.5, -1, 4, -6},
	"outer([1, 2], u)":                          {0.5, -2, 3, 1, -4, 6},
	"diag(u[0:2])":                              {0.5, 0, 0, -2},
	"diag(outer(u, u))":                         {0.25, 4, 9},
	"inv(u[1])":                                 {-0.5},
	"inv(diag(u[0:2]))":                         {2, 0, 0, -0.5},
	"matmul(inv(A), u[0:2])":                    {-3, 1.75},
	"inv([[0, u[0]], [u[1], 1]])":               {1, -0.5, 2, 0},
	"matmul(inv(outer(u, u) + eye(3)), u)":      {0.5 / 14.25, -2 / 14.25, 3 / 14.25},
	"inv([[0,0,u[0]],[u[1],0,0],[0,1,0]])":      {0, -0.5, 0, 0, 0, 1, 2, 0, 0},
	"sum(u[0] * ones(2, 3)) + sum(eye(2,3))":    {5},

	"!(u > 0) * 0.5":                            {0, 0.5, 0},
	"u * not(u > 1) * u + 1":                    {1.25, 5, 1},
	"(!(u > 1)) == 1":                           {1, 1, 0},
	"[asin(u[0]), acos(u[0])] / pi":             {1. / 6, 1. / 3},
	"atan2(u[2], [3, -3]) / pi":                 {0.25, 0.75},
	"u > 1 ? 0 : asin(u / 2.5)":                 {math.Asin(0.2), math.Asin(-0.8), 0},
	"sigmoid(u) + sigmoid(-u)":                  {1, 1, 1},
	"softplus(u) - softplus(-u)":                {0.5, -2, 3},
	"exp(softplus(u)) * sigmoid(-u)":            {1, 1, 1},
	"cosh(u) + sinh(u) + atan(u) - atan2(u, 1)": {math.Exp(0.5), math.Exp(-2), math.Exp(3)},
	"[erf(u[0]), normcdf(u[1])]":                {0.5204998778130465, 0.022750131948179207},
	"sign(u) * floor(u + 0.25)":                 {0, 2, 3},
	"concat(mod(u, 1.75), mod(u, -1.75))":       {0.5, 1.5, 1.25, -1.25, -0.25, -0.5},
	"mod(7, u[2])":                              {1},
	"clip(u, -1, [1, 1, 2])":                    {0.5, -1, 2},
	"[prod(u), prod(concat(u, 2, 0, 1, 1))]":    {-3, 0},
	"cumsum(concat(u, u))":                      {0.5, -1.5, 1.5, 2, 0, 3},
	"cumsum([u, u, 2*u], 0)[2]":                 {2, -8, 12},
	"cumsum([u, 2*u], 1)":                       {0.5, -1.5, 1.5, 1, -3, 3},
	"sum([u, 2*u, -u], 0)":                      {1, -4, 6},
	"sum([u, 2*u], 1) + sum(u, 0)":              {3, 4.5},
	"sum([u], 0) + sum([u], 1)":                 {2, -0.5, 4.5},
	"sumsq([u, ones(3)], 1)":                    {13.25, 3},
	"prod([u, u], 0)":                           {0.25, 4, 9},
	"u * range(d) + range(-1, 2)":               {-1, -2, 7},
	"norm([u, u])":                              {math.Sqrt(26.5)},
	"trace(outer(u, u)) + trace(u[0])":          {13.75},
	"cholesky([[4, u[1]], [u[1], 10]])":         {2, 0, -1, 3},
	"cholesky(diag(u^2)) + cholesky(u[2]^2)":    {3.5, 3, 3, 3, 5, 3, 3, 3, 6},
	"cholesky(outer(u, u) + diag([0, 1, 4]))":   {0.5, 0, 0, -2, 1, 0, 3, 0, 2},
	"solve(A, u[0:2])":                          {-3, 1.75},
	"solve(A, [u, u])":                          {-0.5, 2, -3, 0.5, -2, 3},
	"solve([[0, u[0]], [u[1], 1]], [1, 4])":     {-1, 2},
	"solve(A * u[0], A)":                        {2, 0, 0, 2},
	"solve(diag(u), u^2) + solve(u[0], 1)":      {2.5, 0, 5},
	"interp(u, [0, 1, 2], [4, 2, 8])":           {3, 4, 8},
	"interp(1, [u[1], u[0], u[2]], u)":          {-1},
}

func TestConstantsFoldInFloat64(t *testing.T) {
	for text, want := range expressions {
		near(t, text, folded(t, text), want, 1e-13)
	}
}

// The lanes after the first step each component both ways, for the gradient.
func TestValuesAndGradients(t *testing.T) {
	const step = 1. / 256
	points := lanes{here}
	for i := range 2 * len(here) {
		points = append(points, slices.Clone(here))
		points[i+1][i/2] += step * float64(1-i%2*2)
	}
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for text, want := range expressions {
			s := newSession(backend)
			x := s.Input(points)
			it := build(varying(t, text), x)
			weights := wave(1, len(want), 1)
			weighted := graph.ReduceAndKeep(graph.Mul(it, s.Input(slices.Repeat(weights, len(points)))), graph.ReduceSum, 0)
			got := s.Run(it, weighted, graph.Gradient(graph.ReduceAllSum(weighted), x)[0])
			near(t, text, got[0][0], want, 1e-5)
			slopes := make(vector, len(here))
			for i := range slopes {
				slopes[i] = (got[1][2*i+1][0] - got[1][2*i+2][0]) / (2 * step)
			}
			near(t, "gradient of "+text, got[2][0], slopes, 3e-3)
		}
	})
}

// A value that has been clipped to a bound must be able to leave it, on either side.
func TestATieGivesItsSlopeToTheFirstOperand(t *testing.T) {
	c := newCalculator(nil)
	it, s := c.must(t, "clip(u, 0, 1)"), newSession(cpu.New())
	x := s.Input(lanes{{0, 1, 2}})
	got := s.Run(graph.Gradient(graph.ReduceAllSum(build(it, x)), x)[0], build(c.Dense(c.Gradient(it, "u"), 3), x))
	nearLanes(t, "the gradient and the derivative", slices.Concat(got...), lanes{{1, 1, 0}, {1, 1, 0}}, 0)
}

func TestGradientsAtZeroAreFinite(t *testing.T) {
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for _, text := range []string{
			"sqrt(u)", "sqrt(sumsq(u))", "abs(u)", "abs(u)^0.3", "abs(u)^1.5", "max(u, 0)^2.2", "u^2", "abs(u)^(u + 0.5)",
			"u == 0 ? 1 : sin(u) / u", "u > 0 ? log(u) : 0", "u > 0 ? u^-2 : 0", "u[0] > 0 ? dot(u, 1/u) : 0",
		} {
			s := newSession(backend)
			x := s.Input(lanes{{0, 0, 0}})
			gradient := s.Run(graph.Gradient(graph.ReduceAllSum(build(varying(t, text), x)), x)[0])[0][0]
			if slices.ContainsFunc(gradient, func(v float64) bool { return !(math.Abs(v) <= 1) }) {
				t.Errorf("the gradient of %s at 0 is %v", text, gradient)
			}
		}
	})
}

// Folding, graphs and scalars are three implementations of the language: they must accept the same shapes and agree.
func TestGraphsAgreeWithFolding(t *testing.T) {
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for seed := range 1500 {
			text := formulatest.Expression(seed)
			folded, foldErr := newCalculator(Constant(Shape{3}, here)).compile(text)
			varying, err := newCalculator(nil).compile(text)
			if foldErr != nil {
				if err == nil && !strings.Contains(text, "?") { // a constant condition hides one branch
					t.Errorf("%s fails only as a constant: %v", text, foldErr)
				}
				continue
			}
			if strings.Contains(text, "?") && (err != nil || !slices.Equal(folded.Shape, varying.Shape)) {
				continue
			}
			if err != nil {
				t.Fatalf("%s fails only when it varies: %v", text, err)
			}
			s, want := newSession(backend), folded.Values
			got := s.Run(build(varying, s.Input(lanes{{1, 1, 1}, here})))[0][1]
			near(t, text, got, want, 1e-4*max(1, math.Abs(slices.Max(want))))
			near(t, text+" by scalars", numbersAt(varying, here), want, 1e-10)
		}
	})
}

// numbersAt evaluates a term by way of its scalars.
func numbersAt(it *Term, u vector) (numbers vector) {
	algebra := new(symbolic.Algebra)
	for _, e := range NewElements(algebra, func(_ *Term, i int) *symbolic.Scalar { return algebra.Number(u[i]) }).All(it) {
		x, ok := e.Number()
		if !ok {
			x = math.NaN()
		}
		numbers = append(numbers, x)
	}
	return numbers
}

func TestScalarsHaveTheSameValues(t *testing.T) {
	for text, want := range expressions {
		near(t, text, numbersAt(varying(t, text), here), want, 1e-13)
	}
}

// An element that is proved affine has no second difference, however far apart the points are.
func TestWhatIsProvedAffineIs(t *testing.T) {
	proved := 0
	for seed := range 1500 {
		text := formulatest.Expression(seed)
		it, err := newCalculator(nil).compile(text)
		if err != nil || it.Constant() {
			continue
		}
		algebra, degree := new(symbolic.Algebra), symbolic.Degrees(func(any) symbolic.Degree { return symbolic.Affine })
		low, middle, high := numbersAt(it, vector{-6.5, 3, 4}), numbersAt(it, here), numbersAt(it, vector{7.5, -7, 2})
		for i, e := range NewElements(algebra, func(_ *Term, i int) *symbolic.Scalar { return algebra.Variable(i) }).All(it) {
			if degree(e) != symbolic.Nonlinear {
				proved++
				near(t, text, vector{low[i] + high[i]}, vector{2 * middle[i]}, 1e-10)
			}
		}
	}
	if proved < 500 {
		t.Errorf("only %d elements were proved affine", proved)
	}
}

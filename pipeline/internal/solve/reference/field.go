package reference

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	lapack "gonum.org/v1/gonum/lapack/gonum"
)

// grid is equally spaced in one dimension of space. Its times crowd towards the horizon, where a
// terminal condition may be steep or have kinks: the time left is the square of an equally spaced number.
type grid struct {
	horizon       float64
	centre, reach float64 // space is centre ± reach
	steps, points int
}

// between returns a grid from low to high.
func between(low, high, horizon float64, steps, points int) grid {
	return grid{horizon, (low + high) / 2, (high - low) / 2, steps, points}
}

func (g grid) spacing() float64 { return 2 * g.reach / float64(g.points-1) }

func (g grid) place(j int) float64 { return g.centre - g.reach + float64(j)*g.spacing() }

func (g grid) time(i int) float64 {
	left := 1 - float64(i)/float64(g.steps)
	return g.horizon * (1 - left*left)
}

// when returns the step that t is in, and the share of it that has passed.
func (g grid) when(t float64) (int, float64) {
	i := min(int(float64(g.steps)*(1-math.Sqrt(max(0, 1-t/g.horizon)))), g.steps-1)
	return i, (t - g.time(i)) / (g.time(i+1) - g.time(i))
}

func (g grid) tabulate(f func(float64) float64) []float64 {
	values := make([]float64, g.points)
	for j := range values {
		values[j] = f(g.place(j))
	}
	return values
}

// convolution returns a function that sets push to the force of the masses, at each point of the grid.
func (g grid) convolution(force func(distance float64) float64) func(push, mass []float64) {
	n := g.points
	fft, line := fourier.NewFFT(2*n), make([]float64, 2*n) // twice as long, so that the ends do not meet
	for j := 1 - n; j < n; j++ {
		line[(j+2*n)%(2*n)] = force(float64(j)*g.spacing()) / float64(2*n)
	}
	kernel, spectrum := fft.Coefficients(nil, line), make([]complex128, n+1)
	return func(push, mass []float64) {
		clear(line[copy(line, mass):])
		for k, c := range fft.Coefficients(spectrum, line) {
			spectrum[k] = c * kernel[k]
		}
		copy(push, fft.Sequence(line, spectrum))
	}
}

// field is a function of time and place.
type field struct {
	grid
	values []float64 // [steps + 1, points]
}

func newField(g grid) field { return field{g, make([]float64, (g.steps+1)*g.points)} }

func (f field) row(i int) []float64 { return f.values[i*f.points : (i+1)*f.points] }

// profile is a function of place, straight between the points of a grid and beyond its ends.
type profile struct {
	left, spacing float64
	values        []float64
}

func (f field) profile() profile { return profile{f.place(0), f.spacing(), make([]float64, f.points)} }

// read sets p to the field at time t.
func (f field) read(p profile, t float64) {
	i, share := f.when(t)
	floats.AddScaled(floats.ScaleTo(p.values, 1-share, f.row(i)), share, f.row(i+1))
}

func (p profile) at(x float64) float64 {
	place := (x - p.left) / p.spacing
	j := min(max(int(place), 0), len(p.values)-2)
	return p.values[j] + (place-float64(j))*(p.values[j+1]-p.values[j])
}

func (p profile) slope(x float64) float64 {
	return (p.at(x+p.spacing/2) - p.at(x-p.spacing/2)) / p.spacing
}

// steered is dX = -gain u(t, X) dt + sigma dW.
type steered struct {
	u                     field
	gain, sigma, discount float64
}

// solve finds the u that makes Y = u(t, X) solve dY = (discount Y - driver) dt + Z dW, given the driver at each time of the grid:
// Burgers' equation u_t - gain u u_x + sigma²/2 u_xx - discount u + driver = 0, with u straight at both ends of space. The steps
// are Crank and Nicolson's, with u u_x in mid-step as (old new_x + new old_x)/2, which is linear and of second order.
func (s steered) solve(terminal []float64, driver func(i int) []float64) {
	u, h := s.u, s.u.spacing()
	system := newTridiagonal(u.points)
	copy(u.row(u.steps), terminal)
	for i := u.steps - 1; i >= 0; i-- {
		dt := u.time(i+1) - u.time(i)
		old, next, early, late := u.row(i+1), u.row(i), driver(i), driver(i+1)
		diffuse, carry := s.sigma*s.sigma*dt/(4*h*h), s.gain*dt/(4*h)
		for j := range next {
			next[j] = old[j] + dt*(early[j]+late[j])/2
			switch j {
			case 0:
				system.set(j, 0, 1+2*carry*(old[1]-2*old[0]), 2*carry*old[0])
			case len(next) - 1:
				system.set(j, -2*carry*old[j], 1+2*carry*(2*old[j]-old[j-1]), 0)
			default:
				next[j] += diffuse * (old[j-1] - 2*old[j] + old[j+1])
				system.set(j, -diffuse-carry*old[j], 1+2*diffuse+carry*(old[j+1]-old[j-1]), -diffuse+carry*old[j])
			}
			next[j] -= s.discount * dt / 2 * old[j]
			system.diagonal[j] += s.discount * dt / 2
		}
		system.solve(next)
	}
}

// spread fills mass, from its first row, with the law of X: the Fokker-Planck equation, by Crank and Nicolson's steps.
func (s steered) spread(mass field) {
	u, h := s.u, s.u.spacing()
	system := newTridiagonal(u.points)
	for i := range u.steps {
		system.set(0, 0, 1, 0) // no mass reaches the ends
		system.set(u.points-1, 0, 1, 0)
		dt := u.time(i+1) - u.time(i)
		old, next, early, late := mass.row(i), mass.row(i+1), u.row(i), u.row(i+1)
		diffuse, carry := s.sigma*s.sigma*dt/(4*h*h), s.gain*dt/(4*h)
		for j := 1; j < len(next)-1; j++ {
			next[j] = old[j] + diffuse*(old[j-1]-2*old[j]+old[j+1]) + carry*(early[j+1]*old[j+1]-early[j-1]*old[j-1])
			system.set(j, -diffuse+carry*late[j-1], 1+2*diffuse, -diffuse-carry*late[j+1])
		}
		system.solve(next)
	}
}

// follow moves x, by path, along the noise w in small Heun steps. At each of the sample's steps it calls visit with u at that time.
func (s steered) follow(x []float64, w vector, visit func(step int, u profile)) {
	now, next := s.u.profile(), s.u.profile()
	s.u.read(now, 0)
	visit(0, now)
	for step := range len(w.times) - 1 {
		length, dw := w.times[step+1]-w.times[step], w.rise(step).RawRowView(0)
		count := math.Ceil(3 * float64(s.u.steps) * length / s.u.horizon)
		dt := length / count
		for k := 1.0; k <= count; k++ {
			s.u.read(next, w.times[step]+k*dt)
			for path, from := range x {
				pushed, early := from+s.sigma*dw[path]/count, -s.gain*dt*now.at(from)
				x[path] = pushed + (early-s.gain*dt*next.at(pushed+early))/2
			}
			now, next = next, now
		}
		visit(step+1, now)
	}
}

// tridiagonal is a linear system, by rows.
type tridiagonal struct{ lower, diagonal, upper []float64 }

func newTridiagonal(n int) tridiagonal {
	return tridiagonal{make([]float64, n), make([]float64, n), make([]float64, n)}
}

func (t tridiagonal) set(row int, lower, diagonal, upper float64) {
	t.lower[row], t.diagonal[row], t.upper[row] = lower, diagonal, upper
}

// solve replaces b with the solution, or with NaN if there is none, and spoils the system.
func (t tridiagonal) solve(b []float64) {
	if !(lapack.Implementation{}).Dgtsv(len(b), 1, t.lower[1:], t.diagonal, t.upper, b, 1) {
		floats.AddConst(math.NaN(), b)
	}
}

// each returns f at each of the places.
func each(places []float64, f func(float64) float64) []float64 {
	values := make([]float64, len(places))
	for i, x := range places {
		values[i] = f(x)
	}
	return values
}

package problem

import (
	"slices"
	"testing"
)

func TestSteeringReachesStatesThroughEachOther(t *testing.T) {
	p, err := Parse("game.toml", []byte(`horizon = 1
[dims]
x = 3
w = 0
w0 = 1
[controls]
force = { size = 1 }
[equations]
initial = [0, 0, 0]
drift = ["x[1] + x[2]", "force", "-x[2]"]
sigma0 = [0, 0, 1]
[costs]
running = "force^2 + x[0]^2"
`), nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := p.Steerable(); !slices.Equal(got, []bool{true, true, false}) {
		t.Errorf("got %v for a position, a velocity and the wind", got)
	}
}

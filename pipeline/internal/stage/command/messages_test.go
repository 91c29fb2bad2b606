package command

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/urfave/cli/v2"
)

func TestLongWorkSaysWhatItIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var said strings.Builder
		c := cli.NewContext(&cli.App{Name: "simulate", ErrWriter: &said}, nil, nil)
		for _, lasts := range []time.Duration{3 * time.Second, 15 * time.Second} {
			done := While(c, 4*time.Second, "choosing")
			time.Sleep(lasts)
			done()
		}
		time.Sleep(time.Hour)
		if want := "simulate: choosing (4s so far)\nsimulate: choosing (8s so far)\n"; said.String() != want {
			t.Errorf("got %q, want %q", said.String(), want)
		}
	})
}

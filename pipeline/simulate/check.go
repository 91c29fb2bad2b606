package simulate

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/run"
	"sigplay/pipeline/signature"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "check a problem file, and say what a round of it needs",
		UsageText: "simulate check PROBLEM [flags]",
		Description: command.Describe("PROBLEM is a file or a built-in name. Prints the dimensions, which of the paper's m1 to m5\n"+
			"each law entry is, the features, and the memory and disk for one round. For a game stated by its\n"+
			"costs, it says which terms enter the adjoint and how each control is found. It writes no file.",
			"simulate check my/game.toml", "simulate check sine --set d=50"),
		Flags:  stage.ChoiceFlags(),
		Action: check,
	}
}

func check(c *cli.Context) error {
	name, err := command.Argument(c, "a problem file, or one of "+strings.Join(problem.Builtins(), ", "))
	if err != nil {
		return err
	}
	r, game, err := stage.Resolve(c, "", name)
	if err != nil {
		return err
	}
	p, s := r.Problem, r.Settings
	w := tabwriter.NewWriter(c.App.Writer, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "problem\t%s\nhorizon\t%g, in %d steps\n", strings.Join(strings.Fields(p.Title), " "), p.Horizon, s.Steps)
	fmt.Fprintf(w, "dimensions\tx = %d, y = %d, w = %d, w0 = %d\n", p.OwnStates(), p.Dims.Y, p.Dims.W, p.Dims.W0)
	describeData(w, p)
	describeGame(w, p, s.Goal)
	describeLaw(w, p)
	if err := describeFeatures(w, r); err != nil {
		return err
	}
	memory, disk := game.Needs()
	fmt.Fprintf(w, "particles\t%d under each of %d common paths\n", s.Each, s.Common)
	fmt.Fprintf(w, "memory\tabout %s in the largest stage\ndisk\tabout %s a round\n", command.ByteSize(memory), command.ByteSize(disk))
	return w.Flush()
}

func describeData(w io.Writer, p *problem.Problem) {
	for _, t := range p.Data {
		fmt.Fprintf(w, "data %s\t%d by %d, from %s: %.200s\n", t.Name, len(t.Values)/len(t.Columns), len(t.Columns), t.File, strings.Join(t.Columns, ", "))
	}
}

func describeGame(w io.Writer, p *problem.Problem, goal string) {
	if p.StateNames != nil {
		fmt.Fprintf(w, "states\t%s\n", strings.Join(p.StateNames, ", "))
	}
	for _, state := range p.Common {
		if state.Range != nil {
			fmt.Fprintf(w, "range %s\t%s\n", state.Name, state.Range)
		} else {
			fmt.Fprintf(w, "common %s\tsize %d\n", state.Name, state.Size)
		}
	}
	if p.Game != nil {
		fmt.Fprintf(w, "goal\t%s\n", goal)
	}
	for _, finding := range p.Findings() {
		fmt.Fprintf(w, "%s\t%s\n", finding.Subject, finding.Text)
	}
}

func describeLaw(w io.Writer, p *problem.Problem) {
	if len(p.Law) == 0 {
		fmt.Fprintln(w, "law\tno entries")
	}
	for _, entry := range p.Law {
		var roles []string
		for _, role := range entry.Roles {
			roles = append(roles, problem.RoleName(role))
		}
		if len(roles) == 0 {
			roles = []string{"in no equation, but learnt"}
		}
		text := strings.Join(roles, ", ")
		if entry.Derived != "" {
			text += "; derived: " + entry.Derived
		}
		fmt.Fprintf(w, "law %s\tsize %d: %s\n", entry.Name, entry.Size, text)
	}
}

func describeFeatures(w io.Writer, r *run.Run) error {
	if r.Problem.Dims.W0 == 0 {
		fmt.Fprintln(w, "features\tnone: there is no common noise")
		return nil
	}
	count, err := signature.Count(r.Problem.Dims.W0+1, r.Settings.Depth, r.Settings.SignatureKind())
	fmt.Fprintf(w, "features\t%d: the %s signature of (t, W0) to depth %d\n", count, r.Settings.Kind, r.Settings.Depth)
	return err
}

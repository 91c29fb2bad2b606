package results

import (
	"bytes"
	"io"
	"os"

	"sigplay/pipeline/internal/store/safefile"
	"sigplay/pipeline/internal/store/views"
)

const viewsName = "views.sql"

func (top *Results) views() []byte {
	layout := views.Layout{Run: top.run.Dir, Top: top.dir, Identity: top.identity(), States: top.run.Problem.StateNames}
	if layout.WithStates = []string{"paths", "cloud"}; top.run.Problem.Exact() != nil && top.run.Problem.Exact().Forward {
		layout.WithStates = append(layout.WithStates, "exact")
	}
	for _, name := range []string{"paths", "exact", "errors", "cloud"} {
		if _, err := os.Stat(top.path(name + ".parquet")); err == nil {
			layout.Results = append(layout.Results, name)
		}
	}
	return layout.SQL()
}

func viewsCurrent(top *Results) bool {
	text, err := os.ReadFile(top.path(viewsName))
	return err == nil && bytes.Equal(text, top.views())
}

func writeViews(top *Results) error {
	return safefile.Write(top.path(viewsName), func(w io.Writer) error {
		_, err := w.Write(top.views())
		return err
	})
}

// Relocate renews views.sql if it alone is stale, as in a run that was moved or copied: it names
// the run's directory. That computes nothing, so it is not worth a stage.
func (top *Results) Relocate() error {
	if viewsCurrent(top) || !pageCurrent(top) {
		return nil
	}
	return writeViews(top)
}

package evaluate

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/safefile"
)

// saveBeside writes a figure beside the output, unless that is a stream.
func saveBeside(c *cli.Context, svg []byte) error {
	output := c.String("output")
	if output == stage.Stream {
		return nil
	}
	figure := strings.TrimSuffix(output, filepath.Ext(output)) + ".svg"
	if err := safefile.Write(figure, func(w io.Writer) error {
		_, err := w.Write(svg)
		return err
	}); err != nil {
		return err
	}
	command.Notef(c, "wrote %s and %s", output, figure)
	return nil
}

package problem

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/suggest"
	"sigplay/problems"
)

const extension = ".toml"

// Builtins returns the names of the built-in problems, sorted.
func Builtins() []string {
	files, _ := fs.Glob(problems.Files, "*"+extension) // only a bad pattern fails
	for i, file := range files {
		files[i] = strings.TrimSuffix(file, extension)
	}
	slices.Sort(files)
	return files
}

// Read returns the text of a built-in problem or of a file, and the name that
// Parse should put in its errors: "sine.toml", or the path as given.
func Read(nameOrPath string) (name string, source []byte, err error) {
	if slices.Contains(Builtins(), nameOrPath) {
		name = nameOrPath + extension
		source, err = problems.Files.ReadFile(name)
		return name, source, err
	}
	source, err = readFile(nameOrPath)
	var cause *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", nil, fmt.Errorf("problem %q is neither a file nor a built-in problem (%s)%s", nameOrPath,
			strings.Join(Builtins(), ", "), nearest(strings.TrimSuffix(nameOrPath, extension), Builtins()))
	case errors.As(err, &cause):
		return "", nil, fmt.Errorf("%s: cannot read the problem file: %w", nameOrPath, cause.Err)
	case err != nil:
		return "", nil, err
	}
	return nameOrPath, source, nil
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	return source, checkSize(path, source)
}

func checkSize(name string, source []byte) error {
	if len(source) > maxFileSize {
		return fmt.Errorf("%s:1: the file is larger than the limit of %d MiB for a problem file", name, maxFileSize>>20)
	}
	return nil
}

// nearest returns the end of an error message that suggests a name, if one is near.
func nearest(name string, candidates []string) string {
	if near := suggest.Nearest(name, candidates); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

// Decode returns a problem file as UTF-8 with plain line feeds, however an editor saved it.
func Decode(source []byte) []byte { return document.Decode(source) }

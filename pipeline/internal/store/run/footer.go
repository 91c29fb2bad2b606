package run

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/store/table"
)

// Format is the version of the run directory and its files.
const Format = 3

// The keys of a footer.
const (
	formatKey = "sigplay.format"
	// StageKey holds the name of the table: a Kind's, or that of a result.
	StageKey     = "sigplay.stage"
	roundKey     = "sigplay.round"
	seedKey      = "sigplay.seed"
	problemKey   = "sigplay.problem"
	variationKey = "sigplay.variation"
	fixedKey     = "sigplay.fixed"    // the parameters with a range that a replay held
	fromKey      = "sigplay.from"     // a digest of the weights that a warm start took
	settingKey   = "sigplay.setting." // and a setting's name
	// InputKey, followed by an input's role, holds the digest of that input.
	InputKey = "sigplay.input."
	// Noise carries its run's two text files, so that sigfeat can serve it from a pipe.
	runFileKey     = "sigplay.run.toml"
	problemFileKey = "sigplay.problem.toml"
)

// ErrNewer marks a file that a later release wrote.
var ErrNewer = errors.New("a newer format version")

// Stamp returns the footer of a table that round k of the run yields, without settings or inputs.
func (r *Run) Stamp(name string, k int) table.Footer {
	footer := table.Footer{
		formatKey: strconv.Itoa(Format), StageKey: name, roundKey: strconv.Itoa(k),
		seedKey: strconv.FormatUint(r.Seed, 10), problemKey: r.problemHash,
	}
	if len(r.variation) > 0 {
		footer[variationKey] = formatSet(r.variation)
	}
	if r.from.Run != "" {
		footer[fromKey] = Hash(r.from.Embedding, r.from.Fields)
	}
	return footer
}

// StampResult is Stamp with every setting that can change a number.
func (r *Run) StampResult(name string, k int) table.Footer {
	footer := r.Stamp(name, k)
	if len(r.Problem.Ranged()) > 0 {
		footer[fixedKey] = cmp.Or(formatSet(spellValues(r.Settings.Fixed)), "none")
	}
	for _, entry := range r.Settings.List() {
		if entry.Stages != 0 {
			footer[settingKey+entry.Name] = entry.String()
		}
	}
	return footer
}

// Footer returns the footer of f, given those of its inputs.
func (r *Run) Footer(f File, inputs map[Input]table.Footer) table.Footer {
	footer := r.Stamp(f.Kind.Name, f.Round)
	for _, entry := range r.Settings.List() {
		if entry.Stages&f.Kind.Stage != 0 {
			footer[settingKey+entry.Name] = entry.String()
		}
	}
	for in, source := range inputs {
		footer[InputKey+in.Role()] = source[table.DigestKey]
	}
	if f.Kind == Noise {
		plain := *r
		plain.Settings.Tolerance, plain.Settings.Accuracy, plain.chosen = 0, 0, nil
		footer[runFileKey], footer[problemFileKey] = string(plain.encode()), string(problem.Decode(r.source))
		for name, text := range r.data {
			footer[dataKey+name] = string(text)
		}
	}
	return footer
}

// StampAlone returns the footer of a table that belongs to no run.
func StampAlone(kind *Kind, used map[string]string) table.Footer {
	footer := table.Footer{formatKey: strconv.Itoa(Format), StageKey: kind.Name}
	for name, value := range used {
		footer[settingKey+name] = value
	}
	return footer
}

// MarksNoise reports whether some bytes of a table hold the footer of a run's noise.
func MarksNoise(data []byte) bool { return bytes.Contains(data, []byte(problemFileKey)) }

// OfNoise returns the run and the round that a noise table came from. The run has no directory.
func OfNoise(name string, footer table.Footer) (r *Run, k int, err error) {
	if err := checkFormat(name, footer); err != nil {
		return nil, 0, err
	}
	k, _ = strconv.Atoi(footer[roundKey]) // it only labels the features
	r, err = decode(name, []byte(footer[runFileKey]), name, []byte(footer[problemFileKey]), dataInFooter(footer))
	return r, k, err
}

func checkFormat(name string, footer table.Footer) error {
	switch version, err := strconv.Atoi(footer[formatKey]); {
	case err != nil:
		return fmt.Errorf("%s is not a file of a run: its footer has no format version", name)
	case version > Format:
		return fmt.Errorf("%s has %w, %d, and this release of sigplay reads version %d", name, ErrNewer, version, Format)
	}
	return nil
}

// Admits says why a table cannot serve the run as that kind of input, if it cannot.
func (r *Run) Admits(name string, kind *Kind, footer table.Footer) error {
	if err := checkFormat(name, footer); err != nil {
		return err
	}
	if footer[StageKey] != kind.Name {
		return fmt.Errorf("%s is of the wrong stage: it holds %s, not %s", name, footer[StageKey], kind.Name)
	}
	if footer[problemKey] == "" {
		return fmt.Errorf("%s was not made for a run", name)
	} else if footer[problemKey] != r.problemHash {
		return fmt.Errorf("%s was made for another problem, or other parameters", name)
	}
	return nil
}

// Owns says why the table found in f's place does not belong there, if it does not. A variation
// that a user put there belongs, and so does noise of another seed or round.
func (r *Run) Owns(f File, footer table.Footer) error {
	name := r.Path(f)
	if err := r.Admits(name, f.Kind, footer); err != nil {
		return err
	}
	if f.Kind != Noise {
		if footer[roundKey] != strconv.Itoa(f.Round) {
			return fmt.Errorf("%s is of round %s", name, footer[roundKey])
		}
		if f.Kind != Features && footer[fromKey] != r.Stamp("", 0)[fromKey] {
			return fmt.Errorf("%s was made from another start than the run's", name)
		}
		if !r.seeded(footer) {
			return fmt.Errorf("%s was made with seed %s, not %d", name, footer[seedKey], r.Seed)
		}
	}
	varied, _ := ParseSet(footer[variationKey]) // if unreadable, it excuses nothing
	for _, entry := range r.own.List() {
		// A setting that the footer lacks is younger than the file.
		used, recorded := footer[settingKey+entry.Name]
		if _, excused := varied[entry.Name]; recorded && !excused && used != entry.String() {
			return fmt.Errorf("%s was made with %s=%s, not %s", name, entry.Name, used, entry.String())
		}
	}
	return nil
}

func (r *Run) seeded(footer table.Footer) bool {
	return footer[seedKey] == strconv.FormatUint(r.Seed, 10)
}

// Explain adds to a fault in one of the run's files the command that remakes the file.
func (r *Run) Explain(f File, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s is %w; make it with: %s", r.Path(f), errMissing, r.Remake(f))
	case errors.Is(err, ErrNewer):
		return fmt.Errorf("%w; upgrade, or remake it with: %s", err, r.Remake(f))
	}
	return fmt.Errorf("%w; remake it with: %s", err, r.Remake(f))
}

var errMissing = errors.New("missing")

// Mismatch is a pair of inputs that do not belong together.
type Mismatch struct {
	Made, From Input // Made did not come from the data that From holds, or that From came from
	Of         *Kind // what they disagree about
}

// Mismatches compares the footers of f's inputs with each other.
func Mismatches(f File, footers map[Input]table.Footer) []Mismatch {
	// What the inputs are, and then what they were made from.
	type claim struct {
		by     Input
		digest string
	}
	claims := map[File]claim{}
	inputs := slices.DeleteFunc(f.Inputs(), func(in Input) bool { return footers[in] == nil })
	for _, in := range inputs {
		claims[f.Input(in)] = claim{in, footers[in][table.DigestKey]}
	}
	var found []Mismatch
	for _, in := range inputs {
		made := f.Input(in)
		for _, source := range made.Inputs() {
			mine := claim{in, footers[in][InputKey+source.Role()]}
			if other, ok := claims[made.Input(source)]; !ok {
				claims[made.Input(source)] = mine
			} else if other.digest != mine.digest {
				found = append(found, Mismatch{in, other.by, source.Kind})
			}
		}
	}
	return found
}

func formatSet(set map[string]string) string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(set)) {
		words = append(words, name+"="+set[name])
	}
	return strings.Join(words, " ")
}

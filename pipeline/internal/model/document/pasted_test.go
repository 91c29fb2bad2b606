package document

import (
	"slices"
	"strings"
	"testing"
)

// listed returns the keys and values of a file.
func listed(t *testing.T, source string) (all []string) {
	t.Helper()
	d, err := Read("game.toml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	for _, it := range d.Items {
		if all = append(all, it.Key()); it.Value != nil {
			all = append(all, it.Value.String())
		}
	}
	return all
}

func TestPastedFilesReadTheSame(t *testing.T) {
	const sound = "horizon = 1\n[equations]\ndrift = \"m - x\"\nsigma = [1, 2]\n"
	want := []string{"horizon", "1", "equations", "equations.drift", "m - x", "equations.sigma", "[1, 2]"}
	for _, source := range []string{
		sound,
		"```toml\n" + sound + "```\n",
		strings.ReplaceAll(sound, " ", "\u00a0"),
		strings.ReplaceAll(sound, "\n", "\n\u3000\u200b"),
	} {
		if got := listed(t, source); !slices.Equal(got, want) {
			t.Errorf("%q reads as %q", source, got)
		}
	}
	if title := listed(t, "title = \"1\u00a0km\"\n"+sound)[1]; title != "1\u00a0km" {
		t.Errorf("a sound file's title became %q", title)
	}
}

func TestSlipsInTOMLAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"% the weight":       "a comment starts with #",
		"alpha: 2":           "write key = value",
		"θ = 2":              `goes in "quotes" before the =`,
		"alpha = 0,5":        "write a decimal point",
		"alpha = .5":         "a digit on each side",
		"alpha = [1., 2.]":   "a digit on each side",
		"alpha = [1 0; 0 1]": "write a list with commas",
		"alpha = True":       "write true or false",
		`a = "my\data.csv"`:  `write / for \`,
		"alpha = 2.5 * beta": `an expression goes in "quotes"`,
	} {
		if _, err := Read("game.toml", []byte("[params]\n"+line+"\n")); err == nil || !strings.HasPrefix(err.Error(), "game.toml:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", line, err, want)
		}
	}
	if _, err := Read("game.toml", []byte(`{\rtf1\ansi horizon = 1}`)); err == nil || !strings.HasPrefix(err.Error(), "game.toml:1: this is a word processor's document") {
		t.Errorf("rich text gives %v", err)
	}
}

package document

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Decode returns a file as UTF-8 with plain line feeds, however an editor saved it.
func Decode(source []byte) []byte {
	source = bytes.TrimPrefix(source, []byte("\xef\xbb\xbf"))
	if from := encodingOf(source); from != nil {
		source, _ = from.NewDecoder().Bytes(source) // these decoders replace what they cannot read
	}
	source = bytes.TrimSuffix(source, []byte("\x1a")) // the end-of-file mark of DOS
	source = bytes.ReplaceAll(source, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(source, []byte("\r"), []byte("\n"))
}

var windows encoding.Encoding = charmap.Windows1252

// encodingOf returns nil for UTF-8. UTF-16 without a byte-order mark shows in
// the zero byte of its first character.
func encodingOf(source []byte) encoding.Encoding {
	switch {
	case len(source) < 2:
		return nil
	case source[0] == 0xff && source[1] == 0xfe, source[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case source[0] == 0xfe && source[1] == 0xff, source[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(source):
		return windows
	}
	return nil
}

// DoubtOfEncoding warns of a file that is taken for Windows-1252 and does not look it: Western
// languages seldom have two letters beyond ASCII in a row, and other encodings always do.
func DoubtOfEncoding(file string, source []byte) string {
	if encodingOf(source) != windows {
		return ""
	}
	stray, foreign := 0, false
	for i, line := range bytes.Split(source, []byte("\n")) {
		if stray == 0 && !utf8.Valid(line) {
			stray = i + 1
		}
		code, _, _ := bytes.Cut(line, []byte("#"))
		for len(code) > 1 && !foreign {
			foreign, code = slices.Min(code[:2]) >= utf8.RuneSelf, code[1:]
		}
	}
	if !foreign {
		return ""
	}
	return fmt.Sprintf("line %d of %s is not UTF-8, so the file is read as Windows-1252; if that garbles its text, save it as UTF-8", stray, file)
}

// Package text turns what people save and type into clean strings: it decodes
// files, makes names of headers and finds the word that a typo stands for.
package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Fallback is the encoding assumed for a file that is not Unicode.
const Fallback = "windows-1252"

var errBinary = errors.New("this is not a text file, or it is damaged; save it again as plain text in UTF-8")

// Decode returns the text of a file in the encoding that Detect finds, with no
// byte-order mark and with every line ended by LF.
func Decode(raw []byte) (string, error) {
	return DecodeAs(raw, "")
}

// DecodeAs is Decode for a named encoding, such as "utf-8" or "windows-1250".
// A byte-order mark overrules the name, and an empty name means Detect's.
func DecodeAs(raw []byte, encoding string) (string, error) {
	if err := CheckEncoding(encoding); err != nil {
		return "", err
	}
	if encoding == "" || marked(raw) != "" {
		encoding = Detect(raw)
	}
	decoded, err := convert(raw, encoding)
	if err != nil {
		return "", err
	}
	decoded = strings.TrimLeft(decoded, "\ufeff")
	decoded = strings.TrimSuffix(decoded, "\x1a") // the end-of-file mark of DOS
	if isBinary(decoded) {
		return "", errBinary
	}
	return strings.ReplaceAll(strings.ReplaceAll(decoded, "\r\n", "\n"), "\r", "\n"), nil
}

// CheckEncoding refuses a name that is neither empty nor that of an encoding.
func CheckEncoding(name string) error {
	if name != "" && lookup(name) == nil {
		return fmt.Errorf(`encoding = %.40q is not known; try "utf-8", "utf-16", "windows-1252", "windows-1250" or `+
			`"macintosh"`, name)
	}
	return nil
}

// FieldDecoder returns what decodes the strings of a binary file. Without a known encoding, each is read as UTF-8
// if it is valid so, and else as Fallback. The function is not safe for concurrent use.
func FieldDecoder(name string) func([]byte) string {
	named := lookup(name)
	decoder := cmp.Or(named, lookup(Fallback)).NewDecoder()
	return func(field []byte) string {
		isASCII := !slices.ContainsFunc(field, func(b byte) bool { return b >= utf8.RuneSelf })
		if isASCII || named == nil && utf8.Valid(field) {
			return string(field)
		}
		decoded, _ := decoder.Bytes(field) // what means nothing becomes U+FFFD
		return string(decoded)
	}
}

// Detect names a file's encoding: a form of Unicode, or else Fallback.
func Detect(raw []byte) string {
	if name := marked(raw); name != "" {
		return name
	}
	if name := unmarkedUTF16(raw); name != "" {
		return name
	}
	if utf8.Valid(raw) || mostlyUTF8(raw) {
		return "utf-8"
	}
	return Fallback
}

// marked names the encoding that a byte-order mark declares, if there is one.
func marked(raw []byte) string {
	for _, form := range [...]struct{ mark, name string }{
		{"\xef\xbb\xbf", "utf-8"},
		{"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(raw, []byte(form.mark)) {
			return form.name
		}
	}
	return ""
}

// unmarkedUTF16 recognises UTF-16 by the zero that is half of each ASCII character.
func unmarkedUTF16(raw []byte) string {
	var zeros [2]int
	sample := raw[:min(len(raw), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(sample) / 8; {
	case zeros[1] > enough && zeros[1] > 8*zeros[0]:
		return "utf-16le"
	case zeros[0] > enough && zeros[0] > 8*zeros[1]:
		return "utf-16be"
	}
	return ""
}

// mostlyUTF8 tells damaged UTF-8 from a code page, whose letters seldom pair up into UTF-8.
func mostlyUTF8(raw []byte) bool {
	balance := 0
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		raw = raw[size:]
	}
	return balance > 0
}

// lookup returns nil for a name that is not known.
func lookup(name string) encoding.Encoding {
	name = strings.ToLower(strings.TrimSpace(name))
	switch name {
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case "utf-8-sig", "utf-8-bom":
		name = "utf-8"
	case "latin-1":
		name = "latin1"
	case "macroman", "mac-roman", "mac_roman":
		name = "macintosh"
	}
	if found, err := htmlindex.Get(name); err == nil && found != encoding.Replacement {
		return found
	}
	found, _ := ianaindex.IANA.Encoding(name)
	return found
}

// convert decodes to UTF-8, and refuses bytes that mean nothing in the encoding.
func convert(raw []byte, name string) (string, error) {
	if name == "utf-8" && utf8.Valid(raw) {
		return string(raw), nil
	}
	converted, err := lookup(name).NewDecoder().Bytes(raw)
	decoded := string(converted)
	if err != nil || isBinary(decoded) {
		return "", errBinary
	}
	if before, _, found := strings.Cut(decoded, "\ufffd"); found {
		line := 1 + max(strings.Count(before, "\n"), strings.Count(before, "\r"))
		return "", fmt.Errorf("line %d has a character that is not valid %s; save the file again with the "+
			"encoding UTF-8", line, name)
	}
	return decoded, nil
}

// isBinary reports a zero byte, or more control characters than text ever has.
func isBinary(s string) bool {
	controls := 0
	for i := range len(s) {
		if c := s[i]; c == 0 {
			return true
		} else if c < ' ' && (c < '\t' || c > '\r') {
			controls++
		}
	}
	return controls > 1+len(s)/50
}

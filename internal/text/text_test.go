package text

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeFindsTheEncoding(t *testing.T) {
	for name, form := range map[string]encoding.Encoding{
		"utf-8":         unicode.UTF8,
		"utf-8 mark":    unicode.UTF8BOM,
		"utf-16le":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf-16be":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf-16le mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf-32le mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"utf-32be mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"windows-1252":  charmap.Windows1252,
	} {
		raw, _ := form.NewEncoder().Bytes([]byte("Müller\r\n5 €\rPeña\n"))
		if got, err := Decode(raw); got != "Müller\n5 €\nPeña\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeAs(t *testing.T) {
	for _, c := range []struct{ raw, encoding, want string }{
		{"\xa3\xf3d\x9f", "Windows-1250", "Łódź"},
		{"M\x9fller", "macintosh", "Müller"},
		{"M\x81ller", "cp850", "Müller"},
		{"\xef\xbb\xbfMüller", "latin1", "Müller"},
	} {
		if got, err := DecodeAs([]byte(c.raw), c.encoding); got != c.want || err != nil {
			t.Errorf("%s: got %q, %v", c.encoding, got, err)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for _, c := range []struct{ raw, encoding, want string }{
		{"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01", "", "not a text file"},
		{"a\x01\x02\x03\x04", "", "not a text file"},
		{"Müller\nPeña\nS\xf8n", "", "line 3"},
		{"a\nM\xfcller", "utf-8", "line 2"},
		{"\xff\xfea\x00b", "", "not valid utf-16le"},
		{"a", "klingon", "encoding"},
	} {
		if _, err := DecodeAs([]byte(c.raw), c.encoding); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.raw, err, c.want)
		}
	}
}

func TestName(t *testing.T) {
	for header, want := range map[string]string{
		" Unit Price ": "unit_price", "feat.yoplait": "feat_yoplait", "GRÖSSE (m)": "grösse__m_",
		"Cafe\u0301": "café", "\ufeffΒ1\u00a0": "β1", "a\u00a0b": "a_b", "": "",
	} {
		if got := Name(header); got != want {
			t.Errorf("Name(%q) = %q, want %q", header, got, want)
		}
	}
}

func TestNearest(t *testing.T) {
	valid := []string{"seed", "size", "periods", "resistance", "min", "t"}
	for word, want := range map[string]string{
		"szie": "size", "PERIOD": "periods", "resistanec": "resistance", "mni": "min", "T": "t",
		"x": "", "wage": "", "": "", strings.Repeat("s", 1e6): "",
	} {
		if got := Nearest(word, valid); got != want {
			t.Errorf("Nearest(%.20q) = %q, want %q", word, got, want)
		}
	}
}

package formula

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Error is a mistake at a byte offset of a formula.
type Error struct {
	At      int
	Message string
}

func (e *Error) Error() string { return e.Message }

func errorAt(at int, format string, args ...any) *Error {
	return &Error{at, fmt.Sprintf(format, args...)}
}

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	textToken
	symbolToken
)

type token struct {
	kind    tokenKind
	text    string
	at, end int
}

// symbols gives the plain spelling of each operator, longest first.
var symbols = [][2]string{
	{"**", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"<", "<"}, {">", ">"},
	{"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"(", "("}, {")", ")"}, {",", ","}, {".", "."},
	{"−", "-"}, {"–", "-"}, {"‐", "-"}, {"‑", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"}, {"∙", "*"}, {"∗", "*"},
	{"÷", "/"}, {"∕", "/"}, {"⁄", "/"}, {"ˆ", "^"}, {"≤", "<="}, {"⩽", "<="}, {"≥", ">="}, {"⩾", ">="}, {"≠", "!="},
	{"√", "√"}, {"=", "="},
}

// cures explains the characters that people bring from other languages.
var cures = map[rune]string{
	'=': "to compare, write ==; a formula has no left-hand side", '&': "write and", '!': "write not",
	'|': "write or, or abs(x) for |x|", '%': "write 0.05 for 5%", ';': "separate arguments with commas",
	'[': "use round brackets", ']': "use round brackets", '{': "use round brackets", '}': "use round brackets",
	'#': "put comments outside the quotes", '?': "write if(condition, a, b)", '∞': "write inf",
}

const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"

// Canonical returns the spelling under which a name is looked up, so that
// variants which look alike, such as µ and μ, are one name.
func Canonical(name string) string { return norm.NFKC.String(name) }

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) && r != 'ˆ' }

func continuesName(r rune) bool {
	return startsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

// IsName reports whether a formula can refer to something called name.
func IsName(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return startsName(first) && span(name, continuesName) == len(name) && !isKeyword(name)
}

func isKeyword(name string) bool { return name == "and" || name == "or" || name == "not" }

// span is the length of the longest prefix whose characters all pass.
func span(s string, pass func(rune) bool) int {
	return len(s) - len(strings.TrimLeftFunc(s, pass))
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func numberLength(s string) int {
	n := span(s, isDigit)
	if strings.HasPrefix(s[n:], ".") {
		if fraction := span(s[n+1:], isDigit); n+fraction > 0 {
			n += 1 + fraction
		}
	}
	if n == 0 || n == len(s) || s[n] != 'e' && s[n] != 'E' {
		return n
	}
	rest := s[n+1:]
	for _, sign := range []string{"+", "-", "−", ""} {
		if after, ok := strings.CutPrefix(rest, sign); ok && span(after, isDigit) > 0 {
			return n + 1 + len(sign) + span(after, isDigit)
		}
	}
	return n
}

func lex(source string) ([]token, *Error) {
	var tokens []token
	for at := 0; at < len(source); {
		rest := source[at:]
		r, size := utf8.DecodeRuneInString(rest)
		add := func(kind tokenKind, text string) { tokens = append(tokens, token{kind, text, at, at + size}) }
		switch {
		case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
		case numberLength(rest) > 0:
			size = numberLength(rest)
			add(numberToken, strings.ReplaceAll(rest[:size], "−", "-"))
		case startsName(r):
			size = span(rest, continuesName)
			if name := Canonical(rest[:size]); isKeyword(name) {
				add(symbolToken, name)
			} else {
				add(nameToken, name)
			}
		case strings.ContainsRune(superscripts, r):
			size = span(rest, func(r rune) bool { return strings.ContainsRune(superscripts, r) })
			add(symbolToken, "^")
			add(numberToken, strings.ReplaceAll(Canonical(rest[:size]), "−", "-"))
		case r == '`': // a column's header, which may hold any character
			header, _, closed := strings.Cut(rest[1:], "`")
			if !closed || text.Name(header) == "" {
				return nil, errorAt(at, "a column's header goes between two backticks, as in `Unit price`")
			}
			size = len(header) + 2
			add(nameToken, Canonical(text.Name(header)))
		case r == '\'' || r == '"':
			quoted, _, closed := strings.Cut(rest[1:], string(r))
			if !closed {
				return nil, errorAt(at, "this quote is never closed")
			}
			size = len(quoted) + 2
			add(textToken, quoted)
		default:
			var plain string
			plain, size = symbolAt(rest)
			if size == 0 {
				return nil, strayCharacter(r, at)
			}
			add(symbolToken, plain)
		}
		at += size
	}
	return append(tokens, token{endToken, "", len(source), len(source)}), nil
}

func symbolAt(s string) (plain string, size int) {
	for _, symbol := range symbols {
		if strings.HasPrefix(s, symbol[0]) {
			return symbol[1], len(symbol[0])
		}
	}
	return "", 0
}

func strayCharacter(r rune, at int) *Error {
	if cure, ok := cures[r]; ok {
		return errorAt(at, "%q cannot be used here: %s", r, cure)
	}
	return errorAt(at, "%q cannot be used in a formula; remove it", r)
}

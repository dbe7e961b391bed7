package document

import (
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
)

// Limits on how deeply keys, tables and lists may be nested, and on the bytes of a value's path.
const (
	maxDepth = 32
	maxPath  = 1000
)

// place is where a value was first mentioned, and its text if it is in one piece.
type place struct{ at, start, end int }

// A repeat is a second definition of a key, which TOML forbids and the library lets pass in some forms.
type repeat struct {
	path      string
	first, at int
}

// locator finds the place of every value, which the TOML library does not
// report. It judges nothing but depth: at text that is not TOML it gives up.
type locator struct {
	source  string
	at      int
	places  map[string]place
	lists   map[string]int // the length so far of each [[list]]
	tooDeep bool
	foreign [][2]int // bare keys with letters beyond ASCII, which TOML wants quoted
	repeats []repeat
}

func locate(source string) *locator {
	l := &locator{source: source, places: map[string]place{}, lists: map[string]int{}}
	section, ok := "", true
	for l.skip(); ok && l.at < len(source); l.skip() {
		if l.take("[") {
			section, ok = l.header()
		} else {
			ok = l.assignment(section, 0)
		}
	}
	return l
}

func (l *locator) take(prefix string) bool {
	found := strings.HasPrefix(l.source[l.at:], prefix)
	if found {
		l.at += len(prefix)
	}
	return found
}

// until moves to the first of some characters, or to the end.
func (l *locator) until(characters string) {
	if n := strings.IndexAny(l.source[l.at:], characters); n >= 0 {
		l.at += n
	} else {
		l.at = len(l.source)
	}
}

// skip passes spaces, line ends and comments.
func (l *locator) skip() {
	for {
		if l.take("#") {
			l.until("\n")
		} else if !l.take(" ") && !l.take("\t") && !l.take("\n") {
			return
		}
	}
}

func (l *locator) mention(path string, at int) {
	if _, seen := l.places[path]; !seen {
		l.places[path] = place{at: at}
	}
}

func (l *locator) header() (section string, ok bool) {
	isList := l.take("[")
	section, _, ok = l.key("", 0)
	if ok && isList {
		l.lists[section]++
		section = element(section, l.lists[section]-1)
		l.mention(section, l.at)
		ok = l.take("]")
	}
	return section, ok && l.take("]")
}

// key reads a dotted key below a path. isNew reports that nothing mentioned it before.
func (l *locator) key(path string, depth int) (_ string, isNew, ok bool) {
	for {
		depth++
		if depth > maxDepth {
			l.tooDeep = true
			return "", false, false
		}
		l.skip()
		at := l.at
		name, ok := l.simpleKey()
		if !ok {
			return "", false, false
		}
		path = child(path, name)
		if len(path) > maxPath {
			l.tooDeep = true
			return "", false, false
		}
		earlier, seen := l.places[path]
		l.mention(path, at)
		l.skip()
		if !l.take(".") {
			return path, !seen, true
		}
		if hasPlainValue := earlier.end > 0 && l.source[earlier.start] != '{'; hasPlainValue {
			l.repeats = append(l.repeats, repeat{path, earlier.at, at})
		}
		if count := l.lists[path]; count > 0 {
			path = element(path, count-1)
		}
	}
}

func (l *locator) simpleKey() (string, bool) {
	start := l.at
	if l.quoted() {
		var decoded struct{ Key string }
		_, err := toml.Decode("Key = "+l.source[start:l.at], &decoded)
		return decoded.Key, err == nil
	}
	for l.at < len(l.source) {
		r, size := utf8.DecodeRuneInString(l.source[l.at:])
		if !isBare(l.source[l.at]) && !isForeignLetter(r) {
			break
		}
		l.at += size
	}
	name := l.source[start:l.at]
	if name != "" && spell(name) != name {
		l.foreign = append(l.foreign, [2]int{start, l.at})
	}
	return name, name != ""
}

// quoted passes a string of any of TOML's four kinds, if one starts here.
func (l *locator) quoted() bool {
	for _, mark := range []string{`"""`, `'''`, `"`, `'`} {
		if !l.take(mark) {
			continue
		}
		for l.at < len(l.source) && !l.take(mark) {
			if mark[0] == '"' && l.source[l.at] == '\\' {
				l.at++
			}
			l.at = min(l.at+1, len(l.source))
		}
		for range len(mark) - 1 { // a long string may end in quotes of its own
			l.take(mark[:1])
		}
		return true
	}
	return false
}

func (l *locator) assignment(table string, depth int) bool {
	path, isNew, ok := l.key(table, depth)
	if !ok || !l.take("=") {
		return false
	}
	if !isNew {
		l.repeats = append(l.repeats, repeat{path, l.places[path].at, l.at})
	}
	l.skip()
	return l.value(path, depth+1)
}

func (l *locator) value(path string, depth int) bool {
	if depth > maxDepth {
		l.tooDeep = true
		return false
	}
	start, ok := l.at, true
	l.mention(path, start)
	switch {
	case l.quoted():
	case l.take("["):
		ok = l.sequence("]", func(i int) bool { return l.value(element(path, i), depth+1) })
	case l.take("{"):
		ok = l.sequence("}", func(int) bool { return l.assignment(path, depth) })
	default:
		l.until(",]}#\n")
		l.at = start + len(strings.TrimRight(l.source[start:l.at], " \t"))
	}
	l.places[path] = place{l.places[path].at, start, l.at}
	return ok && l.at > start
}

func (l *locator) sequence(closing string, item func(int) bool) bool {
	for i := 0; ; i++ {
		l.skip()
		if l.take(closing) {
			return true
		}
		if !item(i) {
			return false
		}
		l.skip()
		l.take(",")
	}
}

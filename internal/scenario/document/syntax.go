package document

import (
	"errors"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"
)

func syntaxProblem(file, source string, err error) Problem {
	var parse toml.ParseError
	if !errors.As(err, &parse) {
		return Problem{File: file, Message: err.Error()}
	}
	p := Problem{
		File: file, Line: parse.Position.Line, Message: "this is not valid TOML: " + shorten(parse.Message, 200),
	}
	lines := strings.Split(source, "\n")
	if at := parse.Position.Start; 0 <= at && at < len(source) && source[at] == '\n' {
		p.Line = lineAt(source, at) // the library counts a line's end to the next line
	}
	if p.Line >= 1 && p.Line <= len(lines) {
		line := strings.TrimSpace(lines[p.Line-1])
		p.Excerpt = shorten(line, 100)
		if message, mended := cure(line); message != "" {
			p.Message, p.Excerpt = message, shorten(mended, 160)
		} else if line, mended := findUnclosed(lines[:p.Line]); line > 0 {
			p.Line, p.Excerpt = line, shorten(mended, 160)
			p.Message = "a bracket or a quote on this line is never closed; close it, like this:"
		}
	}
	return p
}

// findUnclosed looks at the last of some lines, and at the one before, for something left open at its end.
func findUnclosed(lines []string) (line int, mended string) {
	looked := 0
	for line = len(lines); line > 0 && looked < 2; line-- {
		text := strings.TrimSpace(lines[line-1])
		if text == "" || text[0] == '#' {
			continue
		}
		looked++
		if len(text) > 1000 || isValid(text) {
			continue
		}
		if looked == 2 && !isValid(lines[len(lines)-1]) { // the last line has a fault of its own
			break
		}
		if at := strings.LastIndex(text, " #"); at > 0 && !strings.ContainsAny(text[at:], `"'`) {
			text = strings.TrimSpace(text[:at])
		}
		for _, closing := range []string{"]", "]]", " }", " } }", " }]", "] }", `"`, `'`, `" }`, `"]`} {
			if isValid(text + closing) {
				return line, text + closing
			}
		}
	}
	return 0, ""
}

func isValid(source string) bool {
	var tree map[string]any
	_, err := toml.Decode(source, &tree)
	return err == nil
}

// cure recognises the slips that people make most, and mends the line.
func cure(line string) (message, mended string) {
	if len(line) > 1000 || isValid(line) {
		return "", ""
	}
	straight := strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "«", `"`, "»", `"`)
	for _, c := range []struct{ message, mended string }{
		{`curly quotes do not work here; use straight ones ("), like this:`, straight.Replace(line)},
		{
			"a dash or a space here is not the keyboard's; type it again, like this:",
			strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ").Replace(line),
		},
		{
			"write decimals with a point, like this:",
			regexp.MustCompile(`(=\s*-?\d+),(\d)`).ReplaceAllString(line, "$1.$2"),
		},
		{
			"a number needs a digit before its point, like this:",
			regexp.MustCompile(`([=,\[]\s*-?)\.(\d)`).ReplaceAllString(line, "${1}0.$2"),
		},
		{"write paths with forward slashes, like this:", strings.ReplaceAll(line, `\`, "/")},
		{"formulas and words go in quotes, like this:", quoteValues(line)},
	} {
		if c.mended != line && isValid(c.mended) {
			return c.message, c.mended
		}
	}
	return "", ""
}

// quoteValues puts quotes round each value of a line that is not TOML without.
func quoteValues(line string) string {
	value := regexp.MustCompile(`(\w"?\s*=\s*\[?)((?:[^\s=,{}\[\]"'#()]|\([^"#]*?\))` +
		`(?:[^,{}\[\]"'#()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*)`)
	return value.ReplaceAllStringFunc(line, func(match string) string {
		parts := value.FindStringSubmatch(match)
		bare := strings.TrimSpace(parts[2])
		if isValid("key = " + bare) {
			return match
		}
		return parts[1] + quote(bare) + parts[2][len(bare):]
	})
}

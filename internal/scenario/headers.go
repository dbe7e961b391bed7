package scenario

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// bareDate matches 2023-01-01, 31/12/2023 and 2023-01, which a formula takes for arithmetic.
var bareDate = sync.OnceValue(func() *regexp.Regexp {
	const year, part = `(1[89]|2[01])\d\d`, `[0-3]?\d`
	return regexp.MustCompile(`^(` + year + `-` + part + `-` + part + `|` + year + `/` + part + `/` + part + `|` +
		part + `/` + part + `/` + year + `|` + part + `-` + part + `-` + year + `|` + year + `-0\d)($|[^\d.eE])`)
})

// readAsWritten warns of dates and years that a formula takes for numbers. It also gives each header in backticks
// the name of its column in the population to which the formula belongs.
func (c *compiler) readAsWritten(v *document.Value, e *formula.Expr) {
	if e == nil {
		return
	}
	e.Walk(func(part *formula.Expr) {
		rest := v.Text[min(part.At, len(v.Text)):]
		if part.Form != formula.Number || len(rest) < len("2023-01") || !strings.ContainsAny(rest[:5], "-/") {
			return
		}
		if found := bareDate().FindStringSubmatch(rest); found != nil {
			c.notice(v, "%s is computed as arithmetic, and is not a date; in where, a date goes in single quotes, "+
				"as in date >= '%[1]s'", found[1])
		}
	})
	for _, p := range c.populations {
		if p.Data == nil || len(p.FromData) < len(p.Data.Names) {
			continue
		}
		resolve := func(e *formula.Expr) {
			c.resolveHeaders(v, e, p.Data, func(column int) string { return p.FromData[column].Name })
		}
		if strings.HasPrefix(v.Path, p.Source.Path+".") {
			resolve(e)
		}
		e.Walk(func(part *formula.Expr) {
			if part.Form == formula.Aggregate && part.Of == formula.Canonical(p.Name) {
				for _, arg := range part.Args {
					resolve(arg)
				}
			}
		})
	}
}

// resolveHeaders gives each header in backticks the name of its column, which differs from the header's own if
// that was taken. It warns of a number that is also a header.
func (c *compiler) resolveHeaders(v *document.Value, whole *formula.Expr, d *Data, name func(column int) string) {
	var visit func(e *formula.Expr)
	visit = func(e *formula.Expr) {
		rest := v.Text[min(e.At, len(v.Text)):]
		switch {
		case e.Form == formula.Aggregate && e.Of != "neighbors": // its names are those of its own population
			return
		case e.Form == formula.Name && strings.HasPrefix(rest, "`"):
			header, _, _ := strings.Cut(rest[1:], "`")
			if column := d.Column(header); column >= 0 {
				e.Text = formula.Canonical(name(column))
			}
		case e.Form == formula.Number && e.Number >= 1000:
			if number := document.NewNumber(e.Number).Text; slices.Contains(d.Names, number) {
				c.notice(v, "%s is a number here; for the column of %s with that header, write `%[1]s`", number, d.File)
			}
		}
		for _, arg := range e.Args {
			visit(arg)
		}
	}
	visit(whole)
}

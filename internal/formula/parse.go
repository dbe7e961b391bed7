// Package formula parses formulas, differentiates them, bounds them on
// intervals and evaluates them for blocks of agents.
//
// Text becomes an Expr, which Graph.Lower turns into nodes shared between all
// formulas. A Program evaluates some nodes; a Function adds their derivatives.
package formula

import (
	"slices"
	"strconv"
	"strings"
)

// Limits on one formula.
const (
	MaxLength  = 100_000 // bytes
	MaxNesting = 200
)

// Form is what kind of thing an Expr is.
type Form uint8

// The forms.
const (
	Number    Form = iota
	Name           // Text is the name
	Quoted         // Text is what stood in the quotes
	Operator       // Text is its plain spelling; one or two Args
	Call           // Text(Args...)
	Aggregate      // Of.Text(Args...), or Of.Text alone, which may also be a property of an option
	Keyword        // Text = Args[0], among the arguments of an Aggregate
)

// Expr is a parsed formula or a part of one.
type Expr struct {
	Form   Form
	At     int // byte offset in the source
	Text   string
	Of     string
	Number float64
	Args   []*Expr
}

// Walk visits e and all its parts.
func (e *Expr) Walk(visit func(*Expr)) {
	visit(e)
	for _, arg := range e.Args {
		arg.Walk(visit)
	}
}

type parser struct {
	source string
	tokens []token
	next   int
	depth  int
}

// Parse reads a formula.
func Parse(source string) (*Expr, *Error) {
	if len(source) > MaxLength {
		return nil, errorAt(0, "the formula has %d characters, and the limit is %d", len(source), MaxLength)
	}
	tokens, err := lex(source)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, errorAt(0, "the formula is empty")
	}
	p := &parser{source: source, tokens: tokens}
	e, err := p.binary(0)
	if err != nil {
		return nil, err
	}
	if p.peek().kind != endToken {
		return nil, p.unexpected()
	}
	return e, nil
}

func (p *parser) peek() token { return p.tokens[p.next] }

func (p *parser) accept(symbols ...string) (token, bool) {
	t := p.peek()
	if t.kind != symbolToken || !slices.Contains(symbols, t.text) {
		return t, false
	}
	p.next++
	return t, true
}

// levels lists the binary operators that group to the left, loosest first.
var levels = [][]string{{"or"}, {"and"}, {"<", "<=", ">", ">=", "==", "!="}, {"+", "-"}, {"*", "/"}}

const comparisonLevel = 2

func operator(t token, args ...*Expr) *Expr {
	return &Expr{Form: Operator, At: t.at, Text: t.text, Args: args}
}

func (p *parser) binary(level int) (*Expr, *Error) {
	if level == len(levels) {
		return p.signed()
	}
	if level == comparisonLevel {
		if t, ok := p.accept("not"); ok {
			e, err := p.nested(func() (*Expr, *Error) { return p.binary(level) })
			return operator(t, e), err
		}
	}
	left, err := p.binary(level + 1)
	for count := 0; err == nil; count++ {
		t, ok := p.accept(levels[level]...)
		if !ok {
			break
		}
		if level == comparisonLevel && count > 0 {
			return nil, errorAt(t.at, "comparisons cannot be chained: write a < b and b < c, or two constraints")
		}
		var right *Expr
		right, err = p.binary(level + 1)
		left = operator(t, left, right)
		if err == nil && level == comparisonLevel {
			nameProperty(left.Args[0], right)
			nameProperty(right, left.Args[0])
		}
	}
	return left, err
}

// nameProperty makes a Name of the brand.maker in brand.maker == 'K'. It keeps its Of.
func nameProperty(e, comparedWith *Expr) {
	if e.Form == Aggregate && e.Args == nil && comparedWith.Form == Quoted {
		e.Form = Name
	}
}

func (p *parser) nested(parse func() (*Expr, *Error)) (*Expr, *Error) {
	p.depth++
	if p.depth > MaxNesting {
		return nil, errorAt(p.peek().at, "the formula is nested more than %d deep; split it into named parts",
			MaxNesting)
	}
	defer func() { p.depth-- }()
	return parse()
}

// signed reads a power with any signs before it, so that -x^2 is -(x^2).
func (p *parser) signed() (*Expr, *Error) {
	if t, ok := p.accept("-", "+"); ok {
		e, err := p.nested(p.signed)
		if t.text == "+" {
			return e, err
		}
		return operator(t, e), err
	}
	base, err := p.atom()
	if err != nil {
		return nil, err
	}
	if t, ok := p.accept("^"); ok {
		exponent, err := p.nested(p.signed)
		return operator(t, base, exponent), err
	}
	return base, nil
}

func (p *parser) atom() (*Expr, *Error) {
	t := p.peek()
	if t.kind == endToken {
		return nil, errorAt(t.at, "the formula ends too soon: a number or a name must follow")
	}
	p.next++
	switch {
	case t.kind == numberToken:
		value, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return nil, errorAt(t.at, "%s is not a number that can be stored", brief(t.text))
		}
		return &Expr{Form: Number, At: t.at, Number: value}, nil
	case t.kind == textToken:
		return &Expr{Form: Quoted, At: t.at, Text: t.text}, nil
	case t.kind == nameToken:
		return p.named(t)
	case t.text == "√":
		e, err := p.nested(p.atom)
		return &Expr{Form: Call, At: t.at, Text: "sqrt", Args: []*Expr{e}}, err
	case t.text == "=":
		return nil, strayCharacter('=', t.at)
	case t.text == "(":
		e, err := p.nested(p.whole)
		if err != nil {
			return nil, err
		}
		return e, p.closing(t)
	}
	return nil, errorAt(t.at, "a number or a name is missing before %q", t.text)
}

func (p *parser) whole() (*Expr, *Error) { return p.binary(0) }

func (p *parser) named(t token) (*Expr, *Error) {
	e := &Expr{Form: Name, At: t.at, Text: t.text}
	for dot, ok := p.accept("."); ok; dot, ok = p.accept(".") {
		if p.peek().kind != nameToken {
			return nil, errorAt(dot.at, "an aggregate must follow the dot, as in %s.mean(x)", brief(t.text))
		}
		e.Form, e.Of, e.Text = Aggregate, strings.TrimPrefix(e.Of+"."+e.Text, "."), p.peek().text
		p.next++
	}
	open, ok := p.accept("(")
	if !ok {
		return e, nil
	}
	if e.Form == Name {
		e.Form = Call
	}
	if _, ok := p.accept(")"); ok {
		return e, nil
	}
	for more := true; more; _, more = p.accept(",") {
		arg, err := p.argument(e.Form == Aggregate)
		if err != nil {
			return nil, err
		}
		e.Args = append(e.Args, arg)
	}
	return e, p.closing(open)
}

// argument reads a formula, or where that is allowed one with a keyword, as in by = sector.
func (p *parser) argument(keywords bool) (*Expr, *Error) {
	word := p.peek()
	if !keywords || word.kind != nameToken || word.text != "by" && word.text != "where" {
		return p.nested(p.whole)
	}
	p.next++
	if _, ok := p.accept("="); !ok {
		p.next--
		return p.nested(p.whole)
	}
	value, err := p.nested(p.whole)
	return &Expr{Form: Keyword, At: word.at, Text: word.text, Args: []*Expr{value}}, err
}

func (p *parser) closing(open token) *Error {
	if _, ok := p.accept(")"); ok {
		return nil
	}
	if p.peek().kind == endToken {
		return errorAt(open.at, "this ( is never closed: add a )")
	}
	return p.unexpected()
}

// unexpected explains a token that follows a complete expression.
func (p *parser) unexpected() *Error {
	before, t := p.tokens[p.next-1], p.peek()
	switch {
	case t.kind == symbolToken && t.text == ")":
		return errorAt(t.at, "this ) has no ( before it")
	case t.kind == symbolToken && t.text == "=":
		return strayCharacter('=', t.at)
	case t.kind == symbolToken && t.text == ",":
		return errorAt(t.at, "a comma only separates a function's arguments: write decimals with a point, as in 1.5")
	case t.kind == symbolToken && t.text != "(" && t.text != "√":
		return errorAt(t.at, "%q cannot follow here", t.text)
	}
	return errorAt(t.at, "an operator is missing: to multiply, write %s*%s",
		brief(p.source[before.at:before.end]), brief(p.source[t.at:t.end]))
}

// brief shortens a user's word for a message.
func brief(s string) string {
	if runes := []rune(s); len(runes) > 40 {
		return string(runes[:40]) + "…"
	}
	return s
}

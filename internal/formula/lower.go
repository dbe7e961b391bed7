package formula

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Scope gives meaning to the parts of a formula that depend on where it stands.
type Scope interface {
	// Name resolves a variable.
	Name(e *Expr) (Node, *Error)
	// Random returns a new input that is uniform between 0 and 1, for the draw e.
	Random(e *Expr) (Node, *Error)
	// Aggregate resolves POPULATION.mean(...) and its like.
	Aggregate(e *Expr) (Node, *Error)
	// Last resolves last(name).
	Last(name *Expr) (Node, *Error)
	// Match is 1 where the text column name holds value, else 0.
	Match(name *Expr, value string) (Node, *Error)
}

// builtin is a function of the language.
type builtin struct {
	name, usage string
	least, most int
	draws       bool // its last argument is a uniform number
	build       func(g *Graph, args []Node) Node
}

func unary(name string, o op) builtin {
	return builtin{name, name + "(x)", 1, 1, false, func(g *Graph, x []Node) Node { return g.apply(o, x[0]) }}
}

func folded(name string, o op) builtin {
	return builtin{name, name + "(a, b, ...)", 1, math.MaxInt, false, func(g *Graph, x []Node) Node {
		result := x[0]
		for _, next := range x[1:] {
			result = g.apply(o, result, next)
		}
		return result
	}}
}

var builtins = []builtin{
	unary("sqrt", opSqrt), unary("exp", opExp), unary("log", opLog), unary("log1p", opLog1p), unary("sin", opSin),
	unary("cos", opCos), unary("tanh", opTanh), unary("abs", opAbs), unary("floor", opFloor),
	folded("min", opMin), folded("max", opMax),
	{"clamp", "clamp(x, low, high)", 3, 3, false, func(g *Graph, x []Node) Node {
		return g.apply(opMin, g.apply(opMax, x[0], x[1]), x[2])
	}},
	{"if", "if(condition, a, b)", 3, 3, false, func(g *Graph, x []Node) Node { return g.apply(opIf, x...) }},
	{"nth", "nth(k, a, b, ...)", 2, math.MaxInt, false, (*Graph).nth},
	{"uniform", "uniform(low, high)", 2, 2, true, func(g *Graph, x []Node) Node {
		return g.spread(x[0], g.Sub(x[1], x[0]), x[2])
	}},
	{"normal", "normal(mean, sd)", 2, 2, true, (*Graph).normal},
	{
		"lognormal", "lognormal(mu, sigma)", 2, 2, true, func(g *Graph, x []Node) Node {
			return g.apply(opExp, g.normal(x))
		},
	},
	{"beta", "beta(a, b)", 2, 2, true, func(g *Graph, x []Node) Node { return g.apply(opBeta, x[2], x[0], x[1]) }},
	{"gamma", "gamma(shape, rate)", 2, 2, true, func(g *Graph, x []Node) Node {
		return g.atRate(g.apply(opGamma, x[2], x[0]), x[1])
	}},
	{"exponential", "exponential(rate)", 1, 1, true, func(g *Graph, x []Node) Node {
		return g.atRate(g.Neg(g.apply(opLog1p, g.Neg(x[1]))), x[0])
	}},
	{"bernoulli", "bernoulli(p)", 1, 1, true, func(g *Graph, x []Node) Node {
		valid := g.apply(opMul, g.apply(opLessEqual, Zero, x[0]), g.apply(opLessEqual, x[0], g.Const(1)))
		return g.provided(valid, g.apply(opLess, x[1], x[0]))
	}},
	{"poisson", "poisson(mean)", 1, 1, true, func(g *Graph, x []Node) Node { return g.apply(opPoisson, x[1], x[0]) }},
	{"choice", "choice(a, b, ...)", 1, math.MaxInt, true, func(g *Graph, x []Node) Node {
		count := len(x) - 1
		result := x[count-1]
		for i := count - 2; i >= 0; i-- {
			result = g.apply(opIf, g.apply(opLess, x[count], g.Const(float64(i+1)/float64(count))), x[i], result)
		}
		return result
	}},
}

// nth is x[k] for k = x[0], and undefined unless k is the number of a further argument.
func (g *Graph) nth(x []Node) Node {
	result := g.Const(math.NaN())
	for k := len(x) - 1; k > 0; k-- {
		result = g.apply(opIf, g.apply(opEqual, x[0], g.Const(float64(k))), x[k], result)
	}
	return result
}

// provided is value where the condition holds, and undefined elsewhere.
func (g *Graph) provided(condition, value Node) Node {
	return g.apply(opIf, condition, value, g.Const(math.NaN()))
}

func (g *Graph) spread(centre, scale, x Node) Node {
	return g.apply(opAdd, centre, g.apply(opMul, g.provided(g.apply(opLessEqual, Zero, scale), scale), x))
}

func (g *Graph) normal(x []Node) Node { return g.spread(x[0], x[1], g.apply(opNormal, x[2])) }

func (g *Graph) atRate(x, rate Node) Node {
	return g.apply(opDiv, x, g.provided(g.apply(opLess, Zero, rate), rate))
}

// IsFunction reports whether name is a function of the language.
func IsFunction(name string) bool {
	return name == "last" || slices.ContainsFunc(builtins, func(b builtin) bool { return b.name == name })
}

type lowering struct {
	*Graph
	scope  Scope
	errors []*Error
}

// Lower adds a formula to the graph, and returns all that is wrong with it.
func (g *Graph) Lower(e *Expr, scope Scope) (Node, []*Error) {
	l := &lowering{Graph: g, scope: scope}
	return l.lower(e), l.errors
}

func (l *lowering) checked(n Node, err *Error) Node {
	if err != nil {
		l.errors = append(l.errors, err)
		return l.Const(math.NaN())
	}
	return n
}

func (l *lowering) fail(e *Expr, format string, args ...any) Node {
	return l.checked(0, errorAt(e.At, format, args...))
}

func (l *lowering) lower(e *Expr) Node {
	switch e.Form {
	case Number:
		return l.Const(e.Number)
	case Name:
		return l.checked(l.scope.Name(e))
	case Quoted:
		return l.fail(e, "text in quotes can only be compared with a data column, as in region == 'north'")
	case Aggregate:
		return l.checked(l.scope.Aggregate(e))
	case Call:
		return l.call(e)
	}
	if len(e.Args) == 2 {
		return l.binary(e)
	}
	if e.Text == "not" {
		return l.not(l.lower(e.Args[0]))
	}
	return l.Neg(l.lower(e.Args[0]))
}

func (l *lowering) not(a Node) Node { return l.apply(opEqual, a, Zero) }

var plainOperators = map[string]op{
	"+": opAdd, "-": opSub, "*": opMul, "/": opDiv, "^": opPow, "<": opLess, "<=": opLessEqual, "==": opEqual,
}

func (l *lowering) binary(e *Expr) Node {
	left, right := e.Args[0], e.Args[1]
	if e.Text == "==" || e.Text == "!=" {
		if left.Form == Quoted {
			left, right = right, left
		}
		if left.Form == Name && right.Form == Quoted {
			match := l.checked(l.scope.Match(left, right.Text))
			if e.Text == "!=" {
				return l.not(match)
			}
			return match
		}
	}
	a, b := l.lower(left), l.lower(right)
	switch e.Text {
	case ">":
		return l.apply(opLess, b, a)
	case ">=":
		return l.apply(opLessEqual, b, a)
	case "!=":
		return l.not(l.apply(opEqual, a, b))
	case "and":
		return l.apply(opIf, a, l.not(l.not(b)), Zero)
	case "or":
		return l.apply(opIf, a, l.Const(1), l.not(l.not(b)))
	}
	return l.apply(plainOperators[e.Text], a, b)
}

func (l *lowering) call(e *Expr) Node {
	if e.Text == "last" {
		if len(e.Args) != 1 || e.Args[0].Form != Name {
			return l.fail(e, "last takes the name of one state, as in last(x)")
		}
		return l.checked(l.scope.Last(e.Args[0]))
	}
	at := slices.IndexFunc(builtins, func(b builtin) bool { return b.name == e.Text })
	if at < 0 {
		return l.fail(e, "there is no function %q; %s", brief(e.Text), functionCure(e.Text))
	}
	b := builtins[at]
	if len(e.Args) < b.least || len(e.Args) > b.most {
		return l.fail(e, "%s has %d arguments here; write %s", b.name, len(e.Args), b.usage)
	}
	args := make([]Node, len(e.Args))
	for i, arg := range e.Args {
		args[i] = l.lower(arg)
	}
	if b.draws {
		args = append(args, l.checked(l.scope.Random(e)))
	}
	return b.build(l.Graph, args)
}

var foreignFunctions = map[string]string{
	"ln": "log(x)", "pow": "x^p", "ifelse": "if(condition, a, b)", "log10": "log(x)/log(10)",
	"rnorm": "normal(mean, sd)", "runif": "uniform(low, high)", "round": "floor(x + 0.5)", "ceil": "-floor(-x)",
	"mean": "POPULATION.mean(x)", "sum": "POPULATION.sum(x)", "sd": "POPULATION.sd(x)",
	"rpois": "poisson(mean)",
}

func functionCure(name string) string {
	if ours, ok := foreignFunctions[name]; ok {
		return "write " + ours
	}
	names := []string{"last"}
	for _, b := range builtins {
		names = append(names, b.name)
	}
	multiply := fmt.Sprintf("to multiply, write %s*(...)", brief(name))
	if near := text.Nearest(name, names); near != "" {
		return fmt.Sprintf("did you mean %q? Or, %s", near, multiply)
	}
	return multiply
}

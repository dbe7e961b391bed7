package main

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
)

// A value is an argument, a constant, or an operation on earlier values.
type value struct {
	op       string // argument, constant, abs, sqrt, pick, negate, or a Go operator
	operands []*value
	column   int     // of an argument, counting the results
	number   float64 // of a constant
}

// A function is a scalar function with its calls written out.
type function struct {
	name    string
	columns []string // of the results, then of the arguments
	isMask  []bool   // for each result
	steps   []*value // the operations, in order
	results []*value
}

func (f *function) counts() bool { return f.isMask[len(f.isMask)-1] }

// source is a package.
type source struct {
	name      string
	positions *token.FileSet
	info      types.Info
	functions map[string]*ast.FuncDecl
	marked    []*ast.FuncDecl
}

func load(folder string) (*source, error) {
	s := &source{
		positions: token.NewFileSet(), functions: map[string]*ast.FuncDecl{},
		info: types.Info{Types: map[ast.Expr]types.TypeAndValue{}},
	}
	names, err := filepath.Glob(filepath.Join(folder, "*.go"))
	if err != nil {
		return nil, err
	}
	var parsed []*ast.File
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") || strings.HasPrefix(filepath.Base(name), "fused") {
			continue
		}
		file, err := parser.ParseFile(s.positions, name, nil, parser.ParseComments)
		if err != nil {
			return nil, err
		}
		s.name, parsed = file.Name.Name, append(parsed, file)
		s.collect(file)
	}
	// Only the package's own constants are wanted, so its imports may stay unknown.
	config := types.Config{Error: func(error) {}}
	_, _ = config.Check(s.name, s.positions, parsed, &s.info)
	return s, nil
}

func (s *source) collect(file *ast.File) {
	for _, declaration := range file.Decls {
		f, ok := declaration.(*ast.FuncDecl)
		if !ok || f.Recv != nil {
			continue
		}
		s.functions[f.Name.Name] = f
		if f.Doc != nil && f.Doc.List[len(f.Doc.List)-1].Text == directive {
			s.marked = append(s.marked, f)
		}
	}
}

// translator makes one function.
type translator struct {
	*source
	f   *function
	err error
}

// fields lists the names of some arguments or results, and whether each is a bool.
func fields(list *ast.FieldList) (names []string, isMask []bool) {
	for _, field := range list.List {
		isBool := types.ExprString(field.Type) == "bool"
		if field.Names == nil {
			names, isMask = append(names, fmt.Sprint("result", len(names))), append(isMask, isBool)
		}
		for _, name := range field.Names {
			names, isMask = append(names, name.Name), append(isMask, isBool)
		}
	}
	return names, isMask
}

func (s *source) translate(declaration *ast.FuncDecl) (*function, error) {
	f := &function{name: declaration.Name.Name}
	t := &translator{source: s, f: f}
	f.columns, f.isMask = fields(declaration.Type.Results)
	names, isMask := fields(declaration.Type.Params)
	var arguments []*value
	for i, name := range names {
		argument := &value{op: "argument", column: len(f.columns)}
		if isMask[i] {
			argument = &value{op: "!=", operands: []*value{argument, {op: "constant"}}}
		}
		f.columns, arguments = append(f.columns, name), append(arguments, argument)
	}
	f.results = t.call(declaration, arguments)
	for _, result := range f.results {
		t.schedule(result)
	}
	return f, t.err
}

// schedule lists an operation after its operands.
func (t *translator) schedule(v *value) {
	if v.operands == nil || slices.Contains(t.f.steps, v) {
		return
	}
	for _, operand := range v.operands {
		t.schedule(operand)
	}
	t.f.steps = append(t.f.steps, v)
}

func (t *translator) fail(node ast.Node) *value {
	t.err = fmt.Errorf("%s: this cannot be done on columns", t.positions.Position(node.Pos()))
	return &value{op: "constant"}
}

func (t *translator) call(declaration *ast.FuncDecl, arguments []*value) []*value {
	scope := map[string]*value{}
	names, _ := fields(declaration.Type.Params)
	for i, name := range names {
		scope[name] = arguments[i]
	}
	for _, statement := range declaration.Body.List {
		assignment, assigns := statement.(*ast.AssignStmt)
		if end, returns := statement.(*ast.ReturnStmt); returns && end.Results != nil {
			return t.expressions(end.Results, scope)
		}
		if !assigns || assignment.Tok != token.DEFINE && assignment.Tok != token.ASSIGN {
			return []*value{t.fail(statement)}
		}
		values := t.expressions(assignment.Rhs, scope)
		if len(values) != len(assignment.Lhs) {
			return []*value{t.fail(statement)}
		}
		for i, v := range values {
			scope[types.ExprString(assignment.Lhs[i])] = v
		}
	}
	return []*value{t.fail(declaration)}
}

func (t *translator) expressions(list []ast.Expr, scope map[string]*value) (values []*value) {
	for _, e := range list {
		if call, ok := e.(*ast.CallExpr); ok && t.functions[types.ExprString(call.Fun)] != nil {
			values = append(values, t.call(t.functions[types.ExprString(call.Fun)], t.expressions(call.Args, scope))...)
			continue
		}
		values = append(values, t.expression(e, scope))
	}
	return values
}

func (t *translator) expression(e ast.Expr, scope map[string]*value) *value {
	if known := t.info.Types[e].Value; known != nil &&
		(known.Kind() == constant.Int || known.Kind() == constant.Float) {
		number, _ := constant.Float64Val(known)
		return &value{op: "constant", number: number}
	}
	switch e := e.(type) {
	case *ast.Ident:
		if v, ok := scope[e.Name]; ok {
			return v
		}
	case *ast.ParenExpr:
		return t.expression(e.X, scope)
	case *ast.UnaryExpr:
		if op, ok := map[token.Token]string{token.SUB: "negate", token.NOT: "!"}[e.Op]; ok {
			return &value{op: op, operands: []*value{t.expression(e.X, scope)}}
		}
	case *ast.BinaryExpr:
		if _, ok := instructions[e.Op.String()]; ok {
			return &value{op: e.Op.String(), operands: t.expressions([]ast.Expr{e.X, e.Y}, scope)}
		}
	case *ast.CallExpr:
		name := types.ExprString(e.Fun)
		if name == "abs" || name == "sqrt" || name == "pick" {
			return &value{op: name, operands: t.expressions(e.Args, scope)}
		}
		if t.functions[name] != nil {
			return t.expressions([]ast.Expr{e}, scope)[0]
		}
	}
	return t.fail(e)
}

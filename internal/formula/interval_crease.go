package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Crease is a value of one state at which a formula may have a kink.
type Crease = batch.Crease

// Creases finds the kinks of formulas in which each lies at a fixed value of one
// state, as those of max(0, x − 15) and clamp(y, 0, 4) do. It belongs to its
// Evaluator's goroutine.
type Creases struct {
	terms  *Terms
	found  []Crease
	pieces []piece // a stack
}

// piece is level + slope·x for one state x, or −1 for none.
type piece struct {
	state        int
	level, slope float64
	size         float64 // of the terms in level
}

// mostPieces limits the pieces of the arguments of one kink.
const mostPieces = 32

// NewCreases returns a workspace for the outputs of e.
func (e *Evaluator) NewCreases() *Creases {
	c := &Creases{terms: e.NewTerms()}
	kinked := c.terms.List[:0]
	for _, t := range c.terms.List {
		if t.Kinked {
			kinked = append(kinked, t)
		}
	}
	c.terms.List = kinked
	return c
}

// Find lists the creases of one lane of the bound block, until the next call. It
// reports false if there may be kinks of another kind.
func (c *Creases) Find(lane int) ([]Crease, bool) {
	c.terms.Load(lane)
	c.found = c.found[:0]
	for _, t := range c.terms.List {
		for _, s := range t.steps {
			if !s.fixed && !c.examine(t, s) {
				return nil, false
			}
		}
	}
	return c.found, true
}

func (c *Creases) examine(t *Term, s *step) bool {
	switch s.op {
	case opMax, opAbs, opLess, opLessEqual:
		return c.addCrossings(t, s)
	case opIf:
		return s.a.fixed || s.a.op == opLess || s.a.op == opLessEqual
	case opFloor, opEqual, opEither:
		return false
	}
	return true
}

// addCrossings adds the places where a piece of one argument meets one of the other.
func (c *Creases) addCrossings(t *Term, s *step) bool {
	c.pieces = c.pieces[:0]
	first, second, ok := c.pushBoth(s)
	for i := 0; ok && i < len(first)*len(second); i++ {
		a, b := first[i/len(second)], second[i%len(second)]
		ok = a.sharesState(b)
		if ok && a.slope != b.slope {
			at, apart := (b.level-a.level)/(a.slope-b.slope), math.Abs(a.slope-b.slope)
			size := a.size + b.size + float64(math.Abs(at)*(math.Abs(a.slope)+math.Abs(b.slope)))
			c.found = append(c.found, Crease{
				State: t.States[max(a.state, b.state)], At: at + 0, Blur: float64(0x1p-48*size/apart) + 1e-150,
			})
			ok = at-at == 0
		}
	}
	return ok
}

func (a piece) sharesState(b piece) bool { return a.state == b.state || a.state < 0 || b.state < 0 }

// pushBoth pushes the pieces of a step's two arguments.
func (c *Creases) pushBoth(s *step) (first, second []piece, ok bool) {
	start := len(c.pieces)
	ok = c.push(s.a)
	middle := len(c.pieces)
	ok = ok && c.push(s.b)
	return c.pieces[start:middle], c.pieces[middle:], ok
}

// push adds a step's pieces to the stack, if each is linear in at most one state.
func (c *Creases) push(s *step) bool {
	start := len(c.pieces)
	switch {
	case start > mostPieces:
		return false
	case s.fixed:
		value := s.fixedValue()
		c.pieces = append(c.pieces, piece{-1, value, 0, math.Abs(value)})
		return value-value == 0
	case s.op == opState:
		c.pieces = append(c.pieces, piece{state: s.state, slope: 1})
		return true
	case s.op == opMax || s.op == opAbs:
		return c.push(s.a) && c.push(s.b)
	case s.op == opNeg:
		ok := c.push(s.a)
		for i := start; i < len(c.pieces); i++ {
			c.pieces[i].level, c.pieces[i].slope = -c.pieces[i].level, -c.pieces[i].slope
		}
		return ok
	case s.op == opAdd || s.op == opMul && (s.a.fixed || s.b.fixed):
		return c.pushCombined(s)
	}
	return false
}

// pushCombined is push for a sum, or for a product with a fixed factor.
func (c *Creases) pushCombined(s *step) bool {
	start := len(c.pieces)
	first, second, ok := c.pushBoth(s)
	end := len(c.pieces)
	for i := 0; ok && i < len(first)*len(second); i++ {
		a, b := first[i/len(second)], second[i%len(second)]
		both := piece{max(a.state, b.state), a.level + b.level, a.slope + b.slope, a.size + b.size}
		if s.op == opMul {
			both.level, both.slope, both.size = a.level*b.level, float64(a.slope*b.level)+float64(b.slope*a.level),
				a.size*b.size
		}
		c.pieces, ok = append(c.pieces, both), a.sharesState(b)
	}
	c.pieces = append(c.pieces[:start], c.pieces[end:]...)
	return ok
}

// fixedValue is the value of a fixed step, or NaN if it is not a simple one.
func (s *step) fixedValue() float64 {
	switch s.op {
	case opConst:
		return s.number
	case opNeg:
		return -s.a.fixedValue()
	case opPowBy:
		return powBy(s.a.fixedValue(), s.b.fixedValue())
	}
	return math.NaN()
}

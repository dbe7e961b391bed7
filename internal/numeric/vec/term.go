package vec

// Term is ((a + Shift)ᵖ·Inner)·b·Outer + c, rounded after each operation. The power p is 2 if Squared, and
// otherwise 1. Most sums of products are a few such terms, and each takes one pass where its operations
// would take up to six. A factor of 1 and a summand of −0 change no bit.
type Term struct {
	Shift, Inner, Outer float64
	Constant            float64 // takes the place of a nil c
	Squared             bool
}

// Of computes the term. A nil b is left out.
func (t *Term) Of(dst, a, b, c []float64) {
	n := len(dst)
	if vectorised(n, len(a)) {
		termVector(n, &dst[0], &a[0], firstOf(b, n), firstOf(c, n), t)
		return
	}
	for i := range dst {
		v := a[i] + t.Shift
		if t.Squared {
			v *= v
		}
		v *= t.Inner
		if b != nil {
			v *= b[i]
		}
		added := t.Constant
		if c != nil {
			added = c[i]
		}
		dst[i] = float64(v*t.Outer) + added
	}
}

// firstOf returns the address of a column that must hold n elements, unless it is nil.
func firstOf(column []float64, n int) *float64 {
	if column == nil {
		return nil
	}
	_ = column[n-1]
	return &column[0]
}

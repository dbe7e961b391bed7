package qp

// face is a constraint normal·y ≤ limit with a unit (or zero) normal, in the
// coordinates y in which the Hessian is the identity.
type face struct {
	id     int     // pieces first, then rows, then bounds
	side   float64 // 1 for an upper limit, −1 for a lower one
	length float64 // of the normal before it was scaled
	limit  float64
	normal []float64
}

// basis is the active faces and the factors Q·R of their normals. The face
// after the last active one is the one that is entering.
type basis struct {
	n, size int
	faces   []face
	q       []float64 // orthonormal rows
	r       []float64 // Rᵀ: row k gives normal k in terms of the rows of q
}

func newBasis(states int) basis {
	b := basis{
		faces: make([]face, states+1),
		q:     make([]float64, (states+1)*states),
		r:     make([]float64, (states+1)*states),
	}
	normals := make([]float64, (states+1)*states)
	for k := range b.faces {
		b.faces[k].normal = normals[k*states : (k+1)*states]
	}
	return b
}

func (b *basis) axis(k int) []float64 { return b.q[k*b.n : (k+1)*b.n] }

// split resolves normal k into its coordinates on the first k axes, kept in
// row k of r, and a remainder, kept as axis k, whose length it returns.
// Gram-Schmidt is repeated if the first pass cancels much.
func (b *basis) split(k int) (length float64) {
	rest, along := b.axis(k), b.r[k*b.n:k*b.n+k]
	copy(rest, b.faces[k].normal)
	clear(along)
	for range 2 {
		for i := range along {
			part := Dot(rest, b.axis(i))
			along[i] += part
			AddScaled(rest, -part, b.axis(i))
		}
		length = Norm(rest)
		if length > 0.5 {
			break
		}
	}
	return length
}

// admit completes the factors for face k, which split has just resolved.
func (b *basis) admit(k int, length float64) {
	b.r[k*b.n+k] = length
	axis := b.axis(k)
	for j := range axis {
		axis[j] /= length
	}
}

// remove takes out face k and leaves the factors from k on out of date.
func (b *basis) remove(k int) {
	gone := b.faces[k]
	copy(b.faces[k:], b.faces[k+1:b.size+1])
	b.faces[b.size] = gone
	b.size--
}

// refactor brings the factors up to date from face k on.
func (b *basis) refactor(k int) {
	for ; k < b.size; k++ {
		b.admit(k, b.split(k))
	}
}

// project moves y onto the active faces, and stores in shift the multiple of
// each axis that it took away.
func (b *basis) project(y, shift []float64) {
	for k := range shift {
		shift[k] = Dot(y, b.faces[k].normal) - b.faces[k].limit
	}
	solveLower(b.r, b.n, shift)
	for k, s := range shift {
		AddScaled(y, -s, b.axis(k))
	}
}

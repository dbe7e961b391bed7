package trust

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// mostFacesInColumns is the number of faces up to which every lane tries them all.
	mostFacesInColumns = 16
	// clearGain is the share by which a step must beat that of an earlier face.
	clearGain = 1e-13
	// ordinary bounds the sizes, and their inverses, whose products are safely in range.
	ordinary = 1e40
)

// faceColumns is a [faceSearch] for all lanes at once. Without curvature it pivots from the face of the last step.
// With curvature it tries every face that the needs and rows make, if they are few. It then leaves out the
// bounds: a best step that happens to keep them is the best with them too.
type faceColumns struct {
	*Proposer
	program *qp.BlockSolver // if there is no curvature

	faces []face // by the number of constraints that have joined
	lead  int

	normal, image, point, along, onAxes batch.Columns
	reduced                             []batch.Columns // H on a face, by its number of axes
	zeros                               batch.Columns

	steepness, flat []float64 // Σᵢ ‖∇Fᵢ‖, and the curvature that counts as none
	rowLengths      batch.Columns
	best, limit     []float64
	isSure          []float64 // a mask of the open lanes in which nothing has gone wrong
	work            batch.Columns
}

// face is, in every lane, the steps on which some constraints bind.
type face struct {
	foot     batch.Columns // its point nearest to zero
	axes     batch.Columns // orthonormal rows along it, as [k*n + j]
	isOpen   []float64     // a mask of the lanes in which it meets the ball
	ball     *ballColumns
	spectrum *spectrum // of H along it
}

// newFaceColumns returns nil if the states or the faces are too many.
func newFaceColumns(p *Proposer) *faceColumns {
	if p.curvatures == nil {
		own := batch.NewColumns(4, p.Capacity)
		return &faceColumns{
			Proposer: p, program: qp.NewBlockSolver(p.Moves, len(p.offsets)), best: own[0], isSure: own[1],
			work: own[2:],
		}
	}
	n, faces := p.States, 1<<min(len(p.offsets), 8)-1
	for _, equal := range p.Region.Equal {
		if !equal && faces <= mostFacesInColumns {
			faces *= 2
		}
	}
	if n > smallOrder || faces > mostFacesInColumns {
		return nil
	}
	columns := func(count int) batch.Columns { return batch.NewColumns(count, p.Capacity) }
	own := columns(10)
	s := &faceColumns{
		Proposer: p, normal: columns(n), image: columns(n), point: columns(n), along: columns(n * n),
		onAxes: columns(n), zeros: columns(n), rowLengths: columns(len(p.Region.Equal)),
		reduced:   make([]batch.Columns, n),
		steepness: own[0], flat: own[1], best: own[2], limit: own[3], isSure: own[4], work: own[5:],
	}
	for order := n; order >= 0 && n-order < len(p.offsets)+len(p.Region.Equal); order-- {
		f := face{
			foot: columns(n), axes: columns(order * n), isOpen: p.NewColumn(), ball: newBallColumns(order, p.Capacity),
		}
		if order > 0 && order < n {
			f.spectrum, s.reduced[order] = newSpectrum(order, p.Capacity, true), symmetricColumns(order, p.Capacity)
		}
		s.faces = append(s.faces, f)
	}
	for j := range n {
		copy(s.faces[0].axes[j*n+j], p.One)
	}
	return s
}

// search replaces each open lane's Cauchy step by the best one. It sets doubt to 1 where the lane must be
// looked at alone, and otherwise to 0.
func (s *faceColumns) search(doubt []float64) {
	if s.program != nil {
		s.pivot()
	} else {
		s.tryEveryFace()
	}
	s.conclude(doubt)
}

// pivot finds the best step of a model without curvature.
func (s *faceColumns) pivot() {
	isSure, best, level := s.isSure[:s.Count], s.best[:s.Count], s.work[0][:s.Count]
	lanes := s.picked[:0]
	if andOrdinaryColumns(isSure, s.Open, s.Used) == s.Count {
		lanes = nil
	} else {
		lanes = vec.Where(lanes, isSure)
	}
	for _, lane := range s.program.Solve(&qp.BlockProblem{
		Pieces: s.Gradients, Offsets: s.offsets, Radius: s.Used, Negligible: s.Zero, Guess: s.WorstGuess, V: s.Move,
	}, lanes) {
		isSure[lane] = 0
	}
	// best = −maxᵢ (offsetᵢ + ⟨∇Fᵢ, d⟩)
	s.levelOf(best, 0, s.Move)
	for i := 1; i < len(s.offsets); i++ {
		s.levelOf(level, i, s.Move)
		vec.Max(best, best, level)
	}
	vec.SubFrom(best, best, 0)
}

func (s *faceColumns) tryEveryFace() {
	s.begin()
	joined := 0
	for r, equal := range s.Region.Equal {
		if !equal {
			continue
		}
		if !s.join(joined, len(s.offsets)+r) {
			clear(s.isSure[:s.Count])
			return
		}
		joined++
	}
	for s.lead = range s.offsets {
		s.tryAll(joined, s.lead+1)
	}
}

// begin measures the problems, and makes the whole space the first face.
func (s *faceColumns) begin() {
	steepness, length, isSure := s.steepness[:s.Count], s.work[0][:s.Count], s.isSure[:s.Count]
	andOrdinaryColumns(isSure, s.Open, s.Used)
	clear(steepness)
	for i := range s.offsets {
		s.measure(length, s.gradient(i))
		vec.Add(steepness, steepness, length)
	}
	andOrdinaryColumns(isSure, isSure, steepness)
	for r, rowLength := range s.rowLengths {
		s.measure(rowLength[:s.Count], s.row(r))
		andOrdinaryColumns(isSure, isSure, rowLength)
	}
	// The flat curvature is measured by the largest need, as in a faceSearch.
	flat := s.flat[:s.Count]
	for i := len(s.offsets) - 1; i >= 0; i-- {
		s.measure(length, s.gradient(i))
		vec.Select(flat, s.offsets[i], flat, length)
	}
	flatCurveColumns(flat, flat, s.Used, s.curvatures.norm)
	andOrdinaryColumns(isSure, isSure, flat)
	clear(s.best[:s.Count])
	copy(s.faces[0].isOpen, isSure)
	copy(s.faces[0].ball.radius, s.Used[:s.Count])
}

//fuse:columns
func andOrdinary(mask bool, size float64) bool { return mask && size > 1/ordinary && size < ordinary }

//fuse:columns
func flatCurve(slope, radius, norm float64) float64 { return 1e-11*slope/radius + 1e-13*norm }

func (s *faceColumns) gradient(need int) batch.Columns { return s.Gradients[need*s.States:][:s.States] }

func (s *faceColumns) row(r int) batch.Columns { return s.Region.Coefficients[r*s.States:][:s.States] }

// measure sets dst to ‖a‖.
func (s *faceColumns) measure(dst []float64, a batch.Columns) {
	batch.Dot(dst, a, a)
	vec.Sqrt(dst, dst)
}

// tryAll tries the face of so many constraints, and those within it on which later ones bind too.
func (s *faceColumns) tryAll(joined, next int) {
	s.solveOn(&s.faces[joined])
	for id := next; id < len(s.offsets)+len(s.Region.Equal); id++ {
		isEquality := id >= len(s.offsets) && s.Region.Equal[id-len(s.offsets)]
		if !isEquality && s.join(joined, id) {
			s.tryAll(joined+1, id+1)
		}
	}
}

// keep takes point as the Move where a mask holds, no other need or row is in the way, and it is the best yet.
func (s *faceColumns) keep(wanted []float64) {
	length, top, level := s.work[0][:s.Count], s.work[1][:s.Count], s.work[2][:s.Count]
	isKept := s.work[3][:s.Count]
	s.measure(length, s.point)
	s.levelOf(level, s.lead, s.point)
	copy(top, level)
	for i := range s.offsets {
		if i != s.lead {
			s.levelOf(isKept, i, s.point)
			vec.Max(top, top, isKept)
		}
	}
	candidates := andWithinColumns(isKept, wanted, top, level, s.steepness, length)
	for r, rowLength := range s.rowLengths {
		batch.Dot(level, s.row(r), s.point)
		candidates = andWithinColumns(isKept, isKept, level, s.Moves.Room[r], rowLength, length)
	}
	if candidates == 0 {
		return
	}
	bend := level
	s.curvatures.quadratic(bend, s.curvatures.h, s.point)
	improvesColumns(s.best[:s.Count], isKept, s.best, top, bend, isKept)
	for j, move := range s.Move {
		vec.Select(move[:s.Count], isKept, s.point[j], move)
	}
}

// levelOf sets dst to offsetᵢ + ⟨∇Fᵢ, d⟩.
func (s *faceColumns) levelOf(dst []float64, need int, d batch.Columns) {
	batch.AddProducts(dst, s.offsets[need], d, s.gradient(need))
}

//fuse:columns
func andWithin(mask bool, level, limit, normalLength, length float64) bool {
	return mask && level-limit <= offFace*normalLength*length
}

//fuse:columns
func improves(best, top, bend float64, wanted bool) (nextBest float64, isBetter bool) {
	fall := -top - 0.5*bend
	isBetter = wanted && fall > best*(1+clearGain)
	return pick(isBetter, fall, best), isBetter
}

// conclude sets Predicted. It leaves to [model.search] the steps that break a bound, that are worse than
// the Cauchy step, or that rounding or a kink may spoil.
func (s *faceColumns) conclude(doubt []float64) {
	length, least := s.work[0][:s.Count], s.work[1][:s.Count]
	s.measure(length, s.Move)
	s.measure(least, s.X)
	if s.F.Smooth() {
		vec.Scale(least, least, mayBeJitter)
	} else {
		// least = shortStep·(‖x‖ + leastSize), which is no less than in runsIntoKink
		vec.Shift(least, least, leastSize)
		vec.Scale(least, least, shortStep)
	}
	doubtOfStepColumns(doubt, s.best, s.Predicted, s.slight, length, least, s.Criticality, s.Tolerance, s.isSure)
	s.Moves.MarkOutOfBounds(doubt, s.Move)
	for _, lane := range s.NearKinks() {
		doubt[lane] = 1
	}
	copy(s.Predicted, s.best[:s.Count])
	for _, move := range s.Move {
		vec.Shift(move[:s.Count], move, 0) // the sign of a zero depends on the rotations that other lanes needed
	}
}

//fuse:columns
func doubtOfStep(fall, cauchyFall, slight, length, least, omega, tolerance float64, isSure bool) bool {
	beatsCauchy := omega <= tolerance || fall >= (1-10*clearGain)*cauchyFall
	return !(isSure && beatsCauchy && fall > slight && length > least)
}

package direction

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// averagingRounds is how many directions averageDirections averages at most.
const averagingRounds = 100

// CorrectSingular corrects the direction where there is no gradient. At a singular
// point, such as x^0.3·y^0.4 has at the origin, the slopes depend on the way out,
// and those of one way may recommend another that gains nothing.
func (f *Finder) CorrectSingular() {
	f.corrected = f.corrected[:0]
	for _, lane := range f.repaired {
		if f.Criticality[lane] > f.Tolerance[lane] && f.averageDirections(int(lane)) {
			f.Gradients.Set(int(lane), f.Rows)
			f.SetLane(int(lane), f.mean, f.Program.Weights)
			f.Criticality[lane] = qp.Norm(f.mean)
			f.corrected = append(f.corrected, lane)
		}
	}
}

// averageDirections averages the steepest directions for the slopes along the mean so
// far, which is the method of Frank and Wolfe. It reports whether mean and
// rows are to replace the lane's: they descend, or show that nothing does.
func (f *Finder) averageDirections(lane int) bool {
	f.Load(f.Gradients, lane)
	f.V.Get(lane, f.mean)
	f.Repairer.Inward(lane, f.Origin, f.inward)
	v, longest := f.Program.V, f.Criticality[lane]
	for round := 0; ; round++ {
		if !f.sampleAlongMean(lane) || !f.Program.Steepest(f.Rows) {
			return false
		}
		length := qp.Norm(v)
		if length <= f.Tolerance[lane] {
			copy(f.mean, v)
			return true
		}
		limit := longest
		if f.fallRate() <= 0 { // only its direction is worth keeping
			now := qp.Norm(f.mean)
			limit = min(now, length)
			vec.Scale(f.mean, f.mean, limit/now)
		}
		vec.Scale(v, v, min(1, limit/length))
		qp.AddScaled(v, -1, f.mean)
		if qp.Norm(v) <= 1e-2*qp.Norm(f.mean) || round == averagingRounds {
			return round > 0 && f.shortenMean() > f.Tolerance[lane]
		}
		qp.AddScaled(f.mean, 1/float64(round+2), v)
	}
}

// sampleAlongMean sets rows to the gradients a nudge along the mean, and
// barely off any bound that it follows.
func (f *Finder) sampleAlongMean(lane int) bool {
	var nudges float64
	for j, x := range f.Origin {
		nudges = max(nudges, math.Abs(f.mean[j])/slope.Nudge(x))
	}
	copy(f.Trial, f.Origin)
	qp.AddScaled(f.Trial, 1/max(nudges, 1), f.mean)
	qp.AddScaled(f.Trial, 1e-6, f.inward)
	f.F.At(lane, f.Trial, f.Jet)
	defined := f.Repairer.Repair(lane, f.Trial, f.Jet)
	copy(f.Rows, f.Jet.Slope)
	return defined
}

// shortenMean makes every slope along the mean at most minus its squared
// length, as for a steepest direction, and returns that length.
func (f *Finder) shortenMean() float64 {
	share := min(max(f.fallRate()/qp.Dot(f.mean, f.mean), 0), 1)
	vec.Scale(f.mean, f.mean, share)
	return qp.Norm(f.mean)
}

// fallRate is the least rate at which a need falls along the mean.
func (f *Finder) fallRate() float64 {
	rate := math.Inf(1)
	for i := range f.Slopes {
		rate = min(rate, -qp.Dot(f.mean, f.Rows[i*f.States:]))
	}
	return rate
}

// OnlyAlongV reports that a lane's gradients predict the needs only along its direction.
func (f *Finder) OnlyAlongV(lane int) bool {
	return f.isCorrected(lane) || f.OnKink(lane)
}

func (f *Finder) isCorrected(lane int) bool { return slices.Contains(f.corrected, int32(lane)) }

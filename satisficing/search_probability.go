package satisficing

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// leastProbability stands for that of a choice which is possible, but too rare for a float64.
const leastProbability = 1e-300

// Probability is the chance that a lane's agent ends this period holding an
// option. It is NaN where a step would fail, and Failure then says why.
//
// It is exact up to rounding, except that orders of search are simulated when
// looks are scarce and many options tie in the order. With noise, it is 0 only
// for a choice that no draw could give.
func (d *search) Probability(lane int, option float64) float64 {
	d.forgetShared()
	d.turnTo(lane)
	held := d.X[0][lane]
	d.Before.Set(lane, d.needsUnder(held))
	x, ok := d.statusQuoOf(lane)
	switch {
	case !ok:
		d.findUndefinedNeed(held)
		return math.NaN()
	case d.isSatisfied(x):
		return truth(option == held)
	case !d.listOthers() || !d.reach() || !d.weigh(d.set):
		return math.NaN()
	}
	chosen := slices.Index(d.set, option)
	if chosen < 0 && option != held {
		return 0
	}
	c := &d.rivals
	c.load(&d.funnel, chosen)
	if !d.isNoisy(x) || option == noOption {
		return d.probabilityWithoutNoise(x)
	}
	return min(1, max(leastProbability, d.probabilityWithNoise(x)))
}

// isNoisy reports that the noise is not lost in the rounding of the needs.
func (d *search) isNoisy(x statusQuo) bool {
	low, high := vec.Range(d.worst)
	size := max(0, -low, high)
	if !math.IsInf(x.worst, 1) {
		size = max(size, math.Abs(x.worst))
	}
	return d.noise[d.lane] > 0x1p-52*size
}

func (d *search) probabilityWithoutNoise(x statusQuo) float64 {
	c := &d.rivals
	if !c.stays && !x.isLeftFor(c.own.worst) {
		return d.tooRare()
	}
	for i, rival := range c.list {
		isCandidate := x.isLeftFor(rival.worst)
		switch {
		case c.stays:
			c.before[i], c.after[i] = truth(!isCandidate), truth(!isCandidate)
		case d.takesFirst && c.own.worst <= 0:
			c.before[i], c.after[i] = truth(!isCandidate || rival.worst > 0), 1
		default:
			c.before[i], c.after[i] = truth(rival.worst > c.own.worst), truth(rival.worst >= c.own.worst)
		}
	}
	p := c.survival(0, ordersAtOnePoint)
	if c.stays && d.X[0][d.lane] == noOption {
		return p
	}
	return max(p, d.tooRare())
}

// tooRare is the probability of a choice that only noise could give.
func (d *search) tooRare() float64 { return leastProbability * truth(d.noise[d.lane] > 0) }

// probabilityWithNoise reads the choice as a race. Tⱼ = exp(φ̂ⱼ/noise) is an
// exponential time with the rate wⱼ = exp(−φⱼ/noise), and the status quo has the
// rate r = exp((ξ·switch − φ(x))/noise). An option is a candidate if it comes
// before the status quo, and seems to meet all needs if it comes by time 1.
// Rates and times are kept as logarithms.
func (d *search) probabilityWithNoise(x statusQuo) float64 {
	c, scale := &d.rivals, d.noise[d.lane]
	r := min((x.cost-x.worst)/scale, 0x1p60)
	d.rates = resized(d.rates, len(c.list))
	for i, rival := range c.list {
		d.rates[i] = -rival.worst / scale
	}
	own, other := -c.own.worst/scale, r
	if c.stays {
		own, other = r, math.Inf(-1)
	}
	switch {
	case d.takesFirst && !c.stays:
		return d.firstGoodEnough(own, r) + d.winsRace(own, r, true)
	case !c.scarce && c.countUncertain() <= mostInSum:
		return d.logit(own, other)
	}
	return d.winsRace(own, other, false)
}

// mostInSum is the most options of uncertain notice for which summing over
// consideration sets is quicker than integrating.
const mostInSum = 8

// logit is Σ over the consideration sets S of P(S)·w/(w + r + Σ_{j in S} wⱼ).
func (d *search) logit(own, other float64) float64 {
	c := &d.rivals
	weights := c.before
	vec.Shift(weights, d.rates, -own)
	vec.Exp(weights, weights)
	sure, uncertain := 1+vec.ExpOf(other-own), 0
	var chances, uncertainWeights [mostInSum]float64
	for i, rival := range c.list {
		if rival.chance == 1 {
			sure += weights[i]
		} else {
			chances[uncertain], uncertainWeights[uncertain] = rival.chance, weights[i]
			uncertain++
		}
	}
	return c.own.chance * sumOverSets(sure, chances[:uncertain], uncertainWeights[:uncertain])
}

func sumOverSets(total float64, chances, weights []float64) float64 {
	if len(chances) == 0 {
		return 1 / total
	}
	with, without := sumOverSets(total+weights[0], chances[1:], weights[1:]),
		sumOverSets(total, chances[1:], weights[1:])
	return float64(chances[0]*with) + float64((1-chances[0])*without)
}

// The integrals over time use the trapezoidal rule in the logarithm of time,
// whose error is about exp(−π²/spacing). The nodes move smoothly with the rates.
const (
	spacing   = 1.0 / 3
	tail      = 30  // exp(−tail) of an integral is left out at each open end
	lastNode  = 12  // beyond it, exp(−exp(node·spacing)) is negligible
	widestGap = 690 // between two logarithms of rates, beyond which the lesser gives leastProbability
)

// winsRace is the chance that the option comes before every rival and the status
// quo, after time 1 if late: ∫ w·exp(−(w + r)·t)·survival(t) dt.
func (d *search) winsRace(own, other float64, late bool) (p float64) {
	c, both := &d.rivals, logSum(own, other)
	for node := d.firstNode(both); node <= lastNode; node++ {
		// wait = t, or t − 1 if late, in units of 1/(w + r)
		wait := float64(float64(node) * spacing)
		time := wait - both
		if late {
			time = logSum(0, time)
		}
		weight := spacing * vec.ExpOf(own-both+wait-vec.ExpOf(both+time))
		if weight > 0 {
			d.setLosing(time)
			copy(c.after, c.before)
			p += float64(weight * c.survival(node, ordersAtEachNode))
		}
	}
	return p
}

// firstGoodEnough is the chance that the option is the first in the order to come
// by the time M = min(1, that of the status quo). With F(t) the chance of that
// for M = t, it is exp(−r)·F(1) + ∫₀¹ r·exp(−r·t)·F(t) dt.
func (d *search) firstGoodEnough(own, r float64) float64 {
	c := &d.rivals
	vec.Fill(c.after, 1)
	firstBy := func(time float64, node, orders int) float64 {
		d.setLosing(time)
		return -math.Expm1(-vec.ExpOf(own+time)) * c.survival(node, orders)
	}
	p := float64(vec.ExpOf(-vec.ExpOf(r)) * firstBy(0, 0, ordersAtOnePoint))
	if math.IsInf(r, -1) {
		return p
	}
	// t = 1/(1 + exp(−v)), so that dt = t·(1 − t)·dv
	centre := logSum(0, r)
	for node := d.firstNode(centre); node <= (tail+10)/spacing; node++ {
		v := float64(float64(node)*spacing) - centre
		time, rest := -logSum(0, -v), -logSum(0, v)
		if weight := spacing * vec.ExpOf(r+time+rest-vec.ExpOf(r+time)); weight > 0 {
			p += float64(weight * firstBy(time, node, ordersAtEachNode))
		}
	}
	return p
}

// firstNode is so early that no rival has come yet. Node 0 lies at the time 1/rate.
func (d *search) firstNode(rate float64) int {
	_, fastest := vec.Range(d.rates)
	gap := min(max(0, fastest-rate), widestGap) + vec.LogOf(float64(len(d.rates)+1))
	return -int((tail + gap) / spacing)
}

// setLosing gives each rival the chance that it has not come by a time: exp(−wⱼ·t).
func (d *search) setLosing(time float64) {
	losing := d.rivals.before
	vec.Shift(losing, d.rates, time)
	vec.Exp(losing, losing)
	vec.Scale(losing, losing, -1)
	vec.Exp(losing, losing)
}

// logSum is log(exp(a) + exp(b)).
func logSum(a, b float64) float64 { return max(a, b) + math.Log1p(vec.ExpOf(-math.Abs(a-b))) }

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

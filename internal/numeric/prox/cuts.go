package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// sample is a point that a search has visited.
type sample struct {
	*Point
	noise                []float64 // of each output; for the first, of the whole objective
	weights              []float64 // of each output's tangent in the last model
	used, defined, sharp bool
}

// view is what a search makes of F.
type view uint8

const (
	smoothView view = iota // only the tangent at the base counts
	kinkedView             // earlier tangents count too
	flatView               // tangents alone count, and curvature does not
)

// cuts keeps the samples, and builds models from them.
type cuts struct {
	problem *Problem
	view    view
	samples []*sample // the latest first
	model   *model
	sources []source // of the model's planes, but for its rows

	metric                 []float64 // the diagonal that damping multiplies
	hessian, plain, factor []float64
	scratch, bounds        []float64
}

// source says where a plane came from.
type source struct {
	sample *sample
	output int
	blur   []float64 // see carry
	linear bool      // the plane is a plain tangent, behind a later one of its piece
}

func newCuts(p *Problem) cuts {
	n, outputs := len(p.X), p.F.Size()
	samples := n + min(2*n, 24) + outputs + 6
	if p.F.Smooth() {
		samples = min(samples, 16)
	}
	planes := samples * outputs
	c := cuts{
		problem: p, model: newModel(p, planes), sources: make([]source, planes),
		metric: make([]float64, n), scratch: make([]float64, n), bounds: make([]float64, outputs),
		hessian: make([]float64, n*n), plain: make([]float64, n*n), factor: make([]float64, n*n),
	}
	for range samples {
		c.samples = append(c.samples, &sample{
			Point: NewPoint(n, outputs), noise: make([]float64, outputs), weights: make([]float64, outputs),
		})
	}
	for i := range c.sources {
		c.sources[i].blur = make([]float64, n)
	}
	c.model.hessian = c.hessian
	return c
}

// restart forgets all samples, and returns a first one at the given point.
func (c *cuts) restart(at *Point) *sample {
	for _, s := range c.samples {
		s.used = false
	}
	first := c.samples[0]
	first.Set(at)
	c.admit(first, true)
	first.weights[0] = 1
	c.model.friction = c.problem.friction()
	return first
}

// spare returns a sample to overwrite, never base or best. Where tangents are
// kept it is an unused one, or the oldest that has no weight, or the oldest.
func (c *cuts) spare(base, best *sample) *sample {
	choice, rank := 0, -1
	for i, s := range c.samples {
		own := 0
		if s.used == (c.view == smoothView) {
			own = 2 // without kinks, as few samples as possible are in use
		} else if largest(s.weights) == 0 {
			own = 1
		}
		if s != base && s != best && own >= rank {
			choice, rank = i, own
		}
	}
	s := c.samples[choice]
	if s.used {
		qp.AddScaled(base.weights, 1, s.weights)
	}
	copy(c.samples[1:], c.samples[:choice])
	c.samples[0], s.used = s, false
	return s
}

func (c *cuts) evaluate(s *sample) bool {
	c.admit(s, s.Evaluate(c.problem.F, c.problem.Lane))
	return s.defined
}

func (c *cuts) admit(s *sample, defined bool) {
	p := c.problem
	s.used, s.defined, s.sharp = true, defined, false
	clear(s.weights)
	if !defined {
		return
	}
	if c.view == flatView {
		clear(s.Curve)
	}
	for i := range s.noise {
		s.noise[i] = 2 * plainRounding(s.Point, i)
	}
	q := p.Distance(s.X)
	price := p.friction().price(q)
	size := price * q
	for j, y := range s.X {
		if y != p.X[j] {
			size += math.Abs(y) * (math.Abs(p.Tilt[j]) + price*min(p.Up[j], p.Down[j]))
		}
	}
	s.noise[0] += 2 * vec.Epsilon * size
	if c.view != smoothView || len(s.Value) > 1 {
		c.sharpen(s)
	}
}

// sharpen adds to a sample's noise what cancellation inside F causes.
func (c *cuts) sharpen(s *sample) {
	if !s.sharp {
		s.sharp = true
		c.problem.F.Noise(c.problem.Lane, s.X, c.bounds)
		for i, bound := range c.bounds {
			if vec.IsFinite(bound) {
				s.noise[i] += bound
			}
		}
	}
}

// build makes the model at base. Each output but the first is to stay its
// margin under its ceiling.
func (c *cuts) build(base *sample, margins []float64, damping float64) {
	m := c.model
	m.planes, c.sources = m.planes[:0], c.sources[:0]
	for output, value := range base.Value {
		first := len(m.planes)
		c.addTangent(base, base, output, first)
		for _, s := range c.samples {
			if s.used && s != base {
				c.addTangent(s, base, output, first)
			}
		}
		for i := first; i < len(m.planes); i++ {
			if plane := &m.planes[i]; output == 0 {
				qp.AddScaled(plane.normal, -1, c.problem.Tilt)
			} else {
				plane.kind, plane.height = soft, plane.height+(value-c.problem.Ceilings[output-1])+margins[output]
			}
		}
	}
	m.locate(c.problem, base.X, false)
	c.setMetric(base)
	c.setHessian(damping)
}

// addTangent adds a sample's tangent of one output, as a height from the value
// at base. The planes from first on are of the same output.
//
// The latest sample of each piece has its slope carried to base, which is what
// makes steps along a curved kink Newton's. Older ones pass it their weight.
func (c *cuts) addTangent(s, base *sample, output, first int) {
	p, m, n := c.problem, c.model, len(base.X)
	if s != base && c.view == smoothView {
		passWeight(s, base, output)
		return
	}
	plane := m.add(cut, 0)
	c.sources = c.sources[:len(m.planes)]
	from := &c.sources[len(m.planes)-1]
	*from = source{sample: s, output: output, blur: from.blur}
	if s == base {
		copy(plane.normal, s.Slope[output*n:])
		clear(from.blur)
		return
	}
	rise, bend := carry(s.Point, output, base.X, plane.normal, from.blur)
	noise := base.noise[output]
	// A sample from afar is lowered by its own rounding, so that it is met again nearby.
	height := s.Value[output] - base.Value[output] + rise + 2*min(bend, 0) - max(0, s.noise[output]-4*noise)
	plane.height = min(height, 0)
	keep := vec.IsFinite(height) && vec.IsFinite(bend) &&
		(height <= 4*noise || p.Convex && bend == 0 && height <= 1e3*noise)
	twin := base
	if keep && !overshoots(s.Value[output]-base.Value[output]+rise, bend, noise) {
		twin = c.twin(first)
	} else if s.noise[output] > 1e6*noise {
		keep = false
	}
	if twin != nil {
		passWeight(s, twin, output)
		copy(plane.normal, s.Slope[output*n:])
		from.linear, keep = true, keep && p.Convex && height < -8*noise
	}
	if !keep {
		m.planes, c.sources = m.planes[:len(m.planes)-1], c.sources[:len(m.planes)-1]
	}
}

// overshoots reports that a piece's curvature does not hold as far as a point
// where its tangent has the given height, for it would rise above the function.
func overshoots(height, bend, noise float64) bool { return height+bend/2 > 4*noise }

func passWeight(from, to *sample, output int) {
	to.weights[output] += from.weights[output]
	from.weights[output] = 0
}

// twin returns a sample, among the planes from first on, whose piece the last
// plane cannot be told from.
func (c *cuts) twin(first int) *sample {
	planes, last := c.model.planes, len(c.model.planes)-1
next:
	for i := first; i < last; i++ {
		if c.sources[i].linear {
			continue
		}
		for j, slope := range planes[last].normal {
			if math.Abs(slope-planes[i].normal[j]) > c.sources[last].blur[j]+c.sources[i].blur[j] {
				continue next
			}
		}
		return c.sources[i].sample
	}
	return nil
}

// keepWeights gives the samples the multipliers of the solved model.
func (c *cuts) keepWeights() {
	for i, from := range c.sources {
		from.sample.weights[from.output] = max(0, c.model.planes[i].weight)
	}
}

// carried bounds how far the weighted planes' slope along j is from that of
// true tangents.
func (c *cuts) carried(j int) (sum float64) {
	for i, from := range c.sources {
		if weight := c.model.planes[i].weight; weight > 0 && !from.linear {
			sum += weight * from.blur[j]
		}
	}
	return sum
}

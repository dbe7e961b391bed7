package prox

import "math"

// TakeBackIdleMoves settles a tie. Where moving is free and F is level there are
// many minimisers, and a solver may end far out among them. This brings each such
// state of y as near to X as it can come without loss, unless a row ties it to
// others. It overwrites trial.
func (p *Problem) TakeBackIdleMoves(y, trial *Point) {
	for j, x := range p.X {
		free := p.Ratio == 0 || y.X[j] > x && p.Up[j] == 0 || y.X[j] < x && p.Down[j] == 0
		if !free || y.X[j] == x || y.Curve[j*len(p.X)+j] != 0 || !p.isLevel(y, j) || p.inRow(j) {
			continue
		}
		short := x
		for to := x; to != y.X[j]; {
			copy(trial.X, y.X)
			trial.X[j] = to
			if trial.Evaluate(p.F, p.Lane) && p.Gain(y, trial) >= -plainRounding(y, 0) &&
				(to == x || p.isLevel(trial, j)) {
				y.Set(trial)
			} else {
				short = to
			}
			to = halve(short, y.X[j], true)
			if to == short {
				break
			}
		}
	}
}

func (p *Problem) isLevel(at *Point, j int) bool {
	return math.Abs(at.Slope[j]-p.Tilt[j]) <= slopeRounding*math.Abs(p.Tilt[j])
}

func (p *Problem) inRow(j int) bool {
	for at := j; at < len(p.Rows); at += len(p.X) {
		if p.Rows[at] != 0 {
			return true
		}
	}
	return false
}

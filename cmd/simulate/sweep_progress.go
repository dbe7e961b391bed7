package main

import (
	"fmt"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// status tells how the work is going, on standard error. With a log in JSON, it is part of the log.
func (c *console) status(format string, args ...any) {
	switch line := printable(fmt.Sprintf(format, args...)); {
	case c.quiet:
	case c.format == "json":
		c.log.Info().Msg(line)
	default:
		fmt.Fprintln(c.stderr, line)
	}
}

// sweepProgress is a bar for each stage of a sweep. Where no bar can be drawn,
// as in a cluster's log, it is a line now and then.
type sweepProgress struct {
	*console
	stage         sweep.Stage
	bar           *progress
	began, spoken time.Time
}

func (p *sweepProgress) show(stage sweep.Stage, done float64, total int) {
	const few = 100 // runs, below which a count would move too seldom
	what := [...]string{sweep.Running: "running", sweep.Writing: "writing tables"}[stage]
	if p.began.IsZero() || stage != p.stage {
		p.end()
		label := what
		if total < few {
			label += ", percent"
		}
		p.stage, p.bar, p.began, p.spoken = stage, p.progress(label), time.Now(), time.Now()
	}
	switch {
	case p.bar == nil:
		p.line(what, done, total)
	case total < few:
		p.bar.show(int(100*done)/total, 100)
	default:
		p.bar.show(int(done), total)
	}
}

// line speaks after a few seconds, and less often as the hours pass.
func (p *sweepProgress) line(what string, done float64, total int) {
	elapsed := time.Since(p.began)
	if time.Since(p.spoken) < min(max(5*time.Second, elapsed/4), 10*time.Minute) || done == 0 {
		return
	}
	p.spoken = time.Now()
	left := time.Duration(float64(elapsed) * (float64(total) - done) / done)
	p.status("%s: %s of %s, about %s left", what, output.Count(int(done)), output.Counted(total, "run"),
		left.Round(time.Second))
}

func (p *sweepProgress) end() { p.bar.end() }

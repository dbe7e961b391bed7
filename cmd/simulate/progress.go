package main

import (
	"time"

	"github.com/rs/zerolog"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar with the time left. It shows only on a terminal, and only
// once the work has taken a moment. It belongs to one goroutine.
type progress struct {
	console *console
	what    string
	began   time.Time
	bar     *progressbar.ProgressBar
}

func (c *console) progress(what string) *progress {
	if c.quiet || c.format != "text" || c.log.GetLevel() < zerolog.WarnLevel || !term.IsTerminal(int(c.stderr.Fd())) {
		return nil
	}
	return &progress{console: c, what: what, began: time.Now()}
}

// show says how much is done of the work that this command set out to do.
func (p *progress) show(done, total int) {
	if p == nil {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p), progressbar.OptionSetDescription(p.what), progressbar.OptionShowCount(),
			progressbar.OptionSetPredictTime(true), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionClearOnFinish(), progressbar.OptionSetWidth(30))
	}
	_ = p.bar.Set(done) // a bar that cannot be drawn is no reason to stop
}

// Write lets the bar through once the work has taken a moment.
func (p *progress) Write(text []byte) (int, error) {
	const patience = 300 * time.Millisecond
	if time.Since(p.began) < patience {
		return len(text), nil
	}
	return p.console.stderr.Write(text)
}

// end removes the bar.
func (p *progress) end() {
	if p != nil && p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}

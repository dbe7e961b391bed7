package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/odd"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

//go:embed page.html
var pageTemplate string

// mostPageBytes leaves a margin below 5 MB. Figures beyond it are only linked.
const mostPageBytes = 4_500_000

// page is a report before it is written. Its exported fields are the template's.
type page struct {
	Name, Description, Kind string
	Facts                   []string
	Caveats, Findings       []string
	Sections                []*section
	Model                   []odd.Element
}

type section struct {
	Title   string
	Notes   []string
	Tables  []grid
	Figures []*figure
}

// grid is a table of a page. Its first cell in each row is a name.
type grid struct {
	Header []string
	Rows   [][]string
}

type figure struct {
	Title, Caption string
	Number         int
	File           string        // without its extension
	SVG            template.HTML // "" if the page has no room for it

	name  string // any text, from which File is made
	chart *chart.Chart
}

// add appends a figure, unless it has nothing to show.
func (s *section) add(name string, c *chart.Chart, title string, caption ...string) {
	if !c.Empty() {
		s.Figures = append(s.Figures, &figure{Title: title, Caption: prose.Sentences(caption...), name: name, chart: c})
	}
}

func (s *section) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// add appends a section, unless it is empty.
func (p *page) add(s *section) {
	if len(s.Figures)+len(s.Tables)+len(s.Notes) > 0 {
		p.Sections = append(p.Sections, s)
	}
}

// find appends a finding, unless it has no sentence.
func (p *page) find(sentences ...string) {
	if finding := prose.Sentences(sentences...); finding != "" {
		p.Findings = append(p.Findings, finding)
	}
}

func (p *page) figures() (all []*figure) {
	for _, s := range p.Sections {
		all = append(all, s.Figures...)
	}
	return all
}

func compose(ctx context.Context, f *digest.Folder) (p *page, err error) {
	m := &f.Manifest
	p = &page{Name: cmp.Or(m.Name, "Results"), Caveats: f.Caveats}
	if description := f.Root().Get("description"); description != nil {
		p.Description = description.Text
	}
	var sizes []int
	switch {
	case m.Command == "sweep":
		p.Kind, err = "Sweep", p.addSweep(ctx, f)
	case f.IsLikelihoodFit():
		p.Kind, err = "Calibration by maximum likelihood", p.addLikelihood(ctx, f)
	case m.Command == "calibrate":
		p.Kind, err = "Calibration", p.addCalibration(ctx, f)
	default:
		p.Kind = prose.Choose(f.IsAudit(), "Audit", "Single run")
		sizes, err = p.addRun(ctx, f)
	}
	p.Facts = append(p.Facts, fmt.Sprintf("seed %d", m.Seed), "Worthwhile "+m.Version)
	p.Facts = append(p.Facts, m.Overrides...)
	if f.Document != nil {
		p.Model = odd.Describe(odd.Study{
			Root: f.Root(), Scenario: f.Scenario, Manifest: m, Sizes: sizes, TestsLastMoves: f.CountsCycles(),
		})
	}
	return p, err
}

// addNotes passes on what the command itself found or warned of.
func (p *page) addNotes(notes []string) {
	const most = 30
	for _, note := range notes[:min(len(notes), most)] {
		p.find(prose.Sentence(note))
	}
	if len(notes) > most {
		p.find(fmt.Sprintf("manifest.json holds %d more notes.", len(notes)-most))
	}
}

// render returns the figures' files, and then the page.
func (p *page) render(ctx context.Context) (files []file, err error) {
	layout, err := template.New(results.ReportFile).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, p); err != nil {
		return nil, err
	}
	room, taken := mostPageBytes-html.Len(), map[string]bool{}
	for i, f := range p.figures() {
		f.Number, f.File = i+1, results.FiguresFolder+"/"+fileName(f.name, taken)
		svg := f.chart.SVG()
		pdf, err := f.chart.PDF()
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		room -= 2 * len(f.File)
		if len(svg) <= room {
			f.SVG, room = template.HTML(svg), room-len(svg) // package chart has escaped its texts
		}
		files = append(files, file{f.File + ".svg", svg}, file{f.File + ".pdf", pdf})
	}
	html.Reset()
	err = layout.Execute(&html, p)
	return append(files, file{results.ReportFile, html.Bytes()}), err
}

// fileName makes a new name of letters without accents, digits and hyphens.
func fileName(name string, taken map[string]bool) string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case unicode.IsMark(r):
			return -1
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			return r
		}
		return ' '
	}, norm.NFD.String(strings.ToLower(name)))
	// Fifty-six characters stay within the 255 bytes that a file's name may have.
	stem := strings.Join(strings.Fields(fmt.Sprintf("%.56s", norm.NFC.String(plain))), "-")
	unique := stem
	for n := 2; taken[unique]; n++ {
		unique = fmt.Sprintf("%s-%d", stem, n)
	}
	taken[unique] = true
	return unique
}

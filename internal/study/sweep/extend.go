package sweep

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// hasSameRuns reports that a folder holds a sweep that differs in nothing that decides a run.
func (s *Sweep) hasSameRuns(r *results.Reader, m results.Manifest) bool {
	old := r.Manifest
	lacksInput := func(in results.Input) bool { return !slices.Contains(old.Inputs, in) }
	if old.Command != command || old.TableFormat != m.TableFormat || slices.ContainsFunc(m.Inputs, lacksInput) {
		return false
	}
	stored, _ := fs.ReadFile(os.DirFS(r.Dir), output.ScenarioFile) // without it nothing matches
	return runFingerprint(stored) == runFingerprint(s.portable())
}

// replicatesIn is how many replicates a folder holds as a finished sweep with the same runs. It is 0 for any
// other folder.
func (s *Sweep) replicatesIn(r *results.Reader, m results.Manifest) int {
	if !r.Manifest.Complete || len(r.Manifest.Tables) == 0 || !s.hasSameRuns(r, m) {
		return 0
	}
	if runs := int(r.Manifest.Tables[0].Rows); runs%s.Points == 0 {
		return runs / s.Points
	}
	return 0
}

// canExtend reports that a finished sweep with so many replicates has some of this one's, and no others.
func (s *Sweep) canExtend(replicates int) bool { return 0 < replicates && replicates <= s.Replicates }

// whyNotExtended says why the sweep cannot take the place of the one in a folder, and what to do.
func (s *Sweep) whyNotExtended(r *results.Reader, m results.Manifest) string {
	const cure = "choose another folder with --out, or add --force to replace it"
	switch earlier := s.replicatesIn(r, m); {
	case earlier > s.Replicates:
		return fmt.Sprintf("%s holds this sweep with %s, and you ask for %s. Replicates can be added to a sweep, "+
			"but not taken from it; %s", r.Dir, output.Counted(earlier, "replicate"), output.Count(s.Replicates), cure)
	case !r.Manifest.Complete && s.hasSameRuns(r, m):
		return fmt.Sprintf("%s holds this sweep with other replicates or descriptions, and it is unfinished. Only a "+
			"finished sweep can be extended, so first give simulate sweep the folder in place of the file; or %s",
			r.Dir, cure)
	}
	return fmt.Sprintf("%s holds a sweep %s, and the two cannot be mixed; %s", r.Dir,
		output.Difference(r.Manifest, m), cure)
}

// runFingerprint is a hash of a scenario without its descriptions and its number of replicates.
func runFingerprint(text []byte) string {
	doc, err := document.Parse(output.ScenarioFile, text)
	if err != nil {
		return ""
	}
	set := func(value *document.Value, path ...string) {
		if changed, err := doc.With(path, value); err == nil { // else there is no such key
			doc = changed
		}
	}
	set(nil, "description")
	set(nil, "sweep", "replicates")
	for _, param := range doc.Root.Get("params").Entries() {
		set(nil, "params", param.Key, "description")
		if rest := doc.Root.Get("params").Get(param.Key); slices.Equal(rest.Keys(), []string{"value"}) {
			set(rest.Get("value"), "params", param.Key)
		}
	}
	return doc.Root.String()
}

// extend makes a finished sweep with some of the replicates into an unfinished one
// that has done those. The folder stays finished until all their runs are in a work file.
func (f *Folder) extend(ctx context.Context, s *Sweep, m results.Manifest, earlier int) (err error) {
	if err := f.resume(); err != nil { // for any work files that an interruption left
		return err
	}
	seen := f.Results.Manifest.Fingerprint
	resumed, err := results.Resume(f.Results.Dir)
	if err != nil {
		return err
	}
	f.Results, resumed.Durable = resumed, true
	now := &resumed.Manifest
	if now.Fingerprint != seen || !now.Complete {
		return refuse(resumed.Dir + " was changed by another command just now; give this one again")
	}
	tables := &results.Reader{Dir: resumed.Dir, Manifest: *now}
	tables.Manifest.Tables = slices.DeleteFunc(slices.Clone(now.Tables), func(t results.Table) bool {
		return t.Name == summaryTable || t.Name == sensitivityTable // these are computed again
	})
	if err := tables.CheckTables(); err != nil {
		return err
	}
	if err := (&results.Reader{Dir: resumed.Dir, Manifest: *now}).CheckUnchanged(); err != nil {
		return err
	}
	renumber := func(run int) int { return run/earlier*s.Replicates + run%earlier }
	if err := f.importRuns(ctx, tables, m.Fingerprint, renumber); err != nil {
		return err
	}
	now.Fingerprint, now.Name, now.Overrides, now.Inputs = m.Fingerprint, m.Name, m.Overrides, m.Inputs
	now.Notes = lastingNotes(now.Notes, renumber, earlier, s.Replicates)
	if err := resumed.Reopen(output.ScenarioFile); err != nil {
		return err
	}
	return f.store(s)
}

var (
	// warningNote matches a note on the warnings of runs, with any earlier preface and the number of its example.
	warningNote = regexp.MustCompile(`(?s)^(up to replicate \d+, )?` +
		`(run |in [\d,]+ runs, such as run |[\d,]+ runs? had other warnings, such as run )(\d+)(: .*)`)
	versionsNote = regexp.MustCompile(`^version .* of the program did runs|^these columns are empty in the runs`)
)

// lastingNotes keeps those notes of a finished sweep that its tables cannot give again.
func lastingNotes(notes []string, renumber func(int) int, earlier, replicates int) (lasting []string) {
	for _, note := range notes {
		if parts := warningNote.FindStringSubmatch(note); parts != nil {
			preface := parts[1]
			if preface == "" && earlier < replicates {
				preface = fmt.Sprintf("up to replicate %d, ", earlier)
			}
			run, _ := strconv.Atoi(parts[3]) // it is digits
			lasting = append(lasting, preface+parts[2]+strconv.Itoa(renumber(run-1)+1)+parts[4])
		} else if versionsNote.MatchString(note) {
			lasting = append(lasting, note)
		}
	}
	return lasting
}

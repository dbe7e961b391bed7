package results

import (
	"os"
	"path"
)

// Where a report goes in its folder.
const (
	ReportFile    = "report.html"
	FiguresFolder = "figures"
)

// PruneReport removes the recorded page and figures of a report, but for those to keep
// and those that the user has changed.
func (f *Folder) PruneReport(keep func(name string) bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.pruneReport(keep)
}

func (f *Folder) pruneReport(keep func(name string) bool) {
	root, err := os.OpenRoot(f.Dir)
	if err != nil {
		return
	}
	defer root.Close()
	for _, name := range f.Manifest.Files {
		if (name == ReportFile || path.Dir(name) == FiguresFolder) && !keep(name) &&
			!f.Manifest.hasChanged(f.Dir, name) {
			_ = root.Remove(name) // one that stays is still listed, and goes next time
		}
	}
}

package results

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// lockEnding ends the name of a file that a process holds while it works in a subfolder of the results.
const lockEnding = ".lock"

// makeRoom removes earlier results, once it is sure that nothing else is in the way of the next.
func (f *Folder) makeRoom(next *Manifest, planned []string, force bool) (err error) {
	f.Manifest, err = readManifest(f.Dir)
	earlier := err == nil
	switch {
	case force && errors.Is(err, errEmptyManifest):
		return f.setAside(next, planned)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case earlier && !force:
		return refuse("%s already holds results; add --force to replace them, or choose another folder with --out",
			f.Dir)
	}
	for _, name := range planned {
		if err := f.checkFree(name); err != nil {
			return err
		}
	}
	if !earlier {
		return nil
	}
	if err := f.checkIdle(); err != nil {
		return err
	}
	removable, err := f.removable(next, planned)
	if err != nil {
		return err
	}
	f.Manifest.Complete = false
	_ = f.save() // on a full disk, only the removal makes room for a manifest
	return f.remove(removable)
}

// checkIdle refuses a folder in which another process works. None can start while the folder is locked.
func (f *Folder) checkIdle() error {
	subfolders, _ := os.ReadDir(f.Dir) // one that cannot be read cannot be emptied either
	for _, subfolder := range subfolders {
		if !subfolder.IsDir() || f.Manifest.Format > 0 && !f.owns(subfolder.Name()) {
			continue
		}
		entries, _ := os.ReadDir(f.path(subfolder.Name()))
		for _, entry := range entries {
			path := f.path(filepath.Join(subfolder.Name(), entry.Name()))
			if entry.Type().IsRegular() && strings.HasSuffix(path, lockEnding) && isHeld(path) {
				return refuse("%s is in use by a shard of a sweep, still at work; wait for it to end, or choose "+
					"another folder with --out", f.Dir)
			}
		}
	}
	return nil
}

// removable lists the earlier files that may go. It refuses if one that must stay is in the way.
func (f *Folder) removable(next *Manifest, planned []string) (names []string, err error) {
	for _, name := range f.Manifest.listed() {
		// Some file systems do not tell capitals apart.
		inTheWay := slices.ContainsFunc(planned, func(p string) bool { return strings.EqualFold(p, name) })
		switch {
		case !isInside(name):
		case f.Manifest.hasChanged(f.Dir, name):
			if inTheWay {
				return nil, errChanged(f.path(name))
			}
			f.Kept = append(f.Kept, f.path(name))
		case next.isSource(f.path(name)):
			if inTheWay && !next.holdsInput(f.Dir, name) {
				return nil, errSource(f.path(name))
			}
		default:
			names = append(names, name, name+partial)
		}
	}
	return names, nil
}

// remove goes through os.Root, so that no name or link in a manifest leads out of the folder.
func (f *Folder) remove(names []string) error {
	root, err := os.OpenRoot(f.Dir)
	if err != nil {
		return unusable(f.Dir, err)
	}
	defer root.Close()
	for _, name := range names {
		if _, err := root.Lstat(name); err != nil {
			continue
		}
		if err := root.RemoveAll(name); err != nil {
			return &writeError{f.path(name), err}
		}
	}
	return nil
}

// setAside moves what is in the way into a subfolder. Without a manifest, nothing tells whose files they are.
func (f *Folder) setAside(next *Manifest, planned []string) (err error) {
	if err := f.checkIdle(); err != nil {
		return err
	}
	var names []string
	for _, name := range slices.Concat(planned, []string{ReportFile, FiguresFolder}) {
		switch {
		case !isInside(name):
		case !next.isSource(f.path(name)):
			names = append(names, name, name+partial)
		case !next.holdsInput(f.Dir, name):
			return errSource(f.path(name))
		}
	}
	for _, name := range names {
		if !f.exists(name) {
			continue
		}
		if f.SetAside == "" {
			if f.SetAside, err = Fresh(f.Dir, "earlier"); err != nil {
				return err
			}
		}
		to := filepath.Join(f.SetAside, name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(to), 0o777), rename(f.path(name), to)); err != nil {
			return &writeError{to, err}
		}
	}
	return nil
}

// Package configs holds the example scenarios that are built into simulate.
package configs

import (
	"embed"
	"io/fs"
)

//go:embed *.toml *.csv papers/*.toml papers/*.csv
var files embed.FS

// Files returns the scenarios and their data files.
func Files() fs.FS { return files }

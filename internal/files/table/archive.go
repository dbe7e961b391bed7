package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

var errTooLargeUnpacked = fmt.Errorf("it unpacks to more than the limit of %d MiB; keep only the rows and columns "+
	"that are needed", MaxFileBytes>>20)

// unpack reads a compressed stream to its end, where its checksum is.
func unpack(stream io.Reader, err error) (content []byte, _ error) {
	if err == nil {
		content, err = io.ReadAll(io.LimitReader(stream, MaxFileBytes+1))
	}
	if err != nil {
		return nil, fmt.Errorf("it is damaged and cannot be unpacked (%w); fetch or compress it again", err)
	}
	if len(content) > MaxFileBytes {
		return nil, errTooLargeUnpacked
	}
	return content, nil
}

// unwrap returns the name and content of the file inside a .gz or a .zip, and any other file as it is.
func unwrap(name string, raw []byte) (inner string, content []byte, err error) {
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) {
		content, err = unpack(gzip.NewReader(bytes.NewReader(raw)))
		return strings.TrimSuffix(name, ".gz"), content, err
	}
	if path.Ext(name) != ".zip" {
		return strings.TrimSuffix(name, ".gz"), raw, nil // a browser may have unpacked it
	}
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		_, err = unpack(nil, err)
		return "", nil, err
	}
	tables := slices.DeleteFunc(archive.File, func(file *zip.File) bool { return !isTableName(file.Name) })
	if len(tables) != 1 {
		return "", nil, fmt.Errorf("this archive holds %d tables; unpack it, and name the one to read", len(tables))
	}
	content, err = unpack(tables[0].Open())
	return strings.ToLower(tables[0].Name), content, err
}

// isTableName tells the data in an archive from what comes with them, such as the World Bank's metadata.
func isTableName(name string) bool {
	base := strings.ToLower(path.Base(name))
	return slices.Contains([]string{".csv", ".tsv", ".txt", ".xlsx", ".dta", ".sav", ".parquet"}, path.Ext(base)) &&
		!strings.Contains(base, "metadata") && !strings.HasPrefix(base, "readme") && !strings.HasPrefix(base, ".")
}

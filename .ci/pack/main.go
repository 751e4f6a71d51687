// Command pack writes a folder as a .tar.gz whose bytes depend only on the files' names and contents.
// GNU and BSD tar and gzip share no way to do that.
package main

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"
)

// modified is every file's time. GNU tar warns of a time of zero.
var modified = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: pack FOLDER ARCHIVE")
		os.Exit(2)
	}
	if err := pack(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "pack:", err)
		os.Exit(1)
	}
}

// pack writes no entries for folders, which would change the modes of those in /usr/local when unpacked there.
func pack(folder, target string) error {
	file, err := os.Create(target)
	if err != nil {
		return err
	}
	compressed := gzip.NewWriter(file)
	archive, files := tar.NewWriter(compressed), os.DirFS(folder)
	err = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		header := &tar.Header{Name: path.Join(filepath.Base(folder), name), Size: int64(len(content)), Mode: 0o644, ModTime: modified}
		if path.Dir(name) == "bin" {
			header.Mode = 0o755
		}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		_, err = archive.Write(content)
		return err
	})
	return errors.Join(err, archive.Close(), compressed.Close(), file.Close())
}

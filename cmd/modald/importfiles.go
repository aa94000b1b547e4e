package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"time"

	"modald/internal/base/parallel"
	"modald/internal/record"
	"modald/internal/record/archive"
	"modald/internal/record/table"
	"modald/internal/store"
)

// survey reads every file once, so that nothing is stored until all are known to be usable.
// It returns the recordings that are not imported yet, in order.
func (im *importing) survey(s *store.Store, args []string) (recordings [][]archive.File, err error) {
	paths, err := archive.List(args)
	if err != nil {
		return nil, err
	}
	var files []archive.File
	bad := 0
	refuse := func(err error) {
		printSentence(im.cmd.ErrOrStderr(), "unusable: %v", err)
		bad++
	}
	const mostAtOnce = 4
	queue := parallel.Queue{Depth: min(runtime.GOMAXPROCS(0), mostAtOnce)}
	for i := 0; i < len(paths) && im.cmd.Context().Err() == nil; i++ {
		im.progress("checking", i, len(paths))
		queue.Go(func() func() {
			records, more, err := im.read(paths[i])
			return func() {
				if err != nil && im.cmd.Context().Err() == nil {
					refuse(err)
				}
				im.printNotices(paths[i], records)
				files = append(files, more...)
			}
		})
		if info, err := os.Stat(paths[i]); err == nil && info.Size() > largeFileBytes {
			queue.Wait() // Several might not fit in memory.
		}
	}
	if queue.Wait(); im.cmd.Context().Err() != nil {
		return nil, errors.New("stopped before anything was imported")
	}
	all, copies, clashes := archive.Order(files, im.file.options.Zone)
	for _, clash := range clashes {
		refuse(clash)
	}
	if bad > 0 && (!im.skipBad || len(all) == 0) {
		return nil, fmt.Errorf("%d of %d files cannot be used, so nothing was imported; mend them, or leave them out with --skip-unreadable", bad, max(bad, len(paths)))
	}
	known := 0
	for _, files := range all {
		imported := 0
		for _, file := range files {
			if found, err := s.Imported(im.structure.Name, storedAs(file)); err != nil {
				return nil, err
			} else if found {
				imported++
			}
		}
		if imported == len(files) {
			known += imported
		} else {
			recordings = append(recordings, files)
		}
	}
	if known+copies > 0 {
		printSentence(im.cmd.OutOrStdout(), "Left out: %d files that were imported before, and %d second copies.", known, copies)
	}
	return recordings, nil
}

func storedAs(file archive.File) store.Recording {
	return store.Recording{Start: file.Start, Samples: file.Samples, Digest: file.Digest}
}

// read returns the recordings of a file, fitted to the structure.
func (im *importing) read(path string) (records []*record.Record, files []archive.File, err error) {
	if records, err = readFile(im.file, path, record.ReadAll); err != nil {
		return nil, nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	for i, rec := range records {
		file, err := archive.Fit(path, rec, im.structure, im.file.options.Zone, time.Now())
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", path, table.InPart(rec.Part, err))
		}
		archive.Scale(rec, im.structure, !im.asIs)
		file.Index, file.Modified = i, info.ModTime()
		files = append(files, file)
	}
	return records, files, nil
}

// printNotices prints each only once, since an archive's files are all alike.
func (im *importing) printNotices(path string, records []*record.Record) {
	const most = 20
	for _, rec := range records {
		for _, notice := range rec.Notices {
			if !im.noted[notice] && len(im.noted) < most {
				im.noted[notice] = true
				printSentence(im.cmd.ErrOrStderr(), "note: %s (and any like it): %s", path, notice)
			}
		}
	}
}

// load returns the parts of one recording. It leaves their files in held for the next, since a file may hold several.
func (im *importing) load(files []archive.File, held map[string][]*record.Record) (parts []*record.Record, err error) {
	maps.DeleteFunc(held, func(path string, _ []*record.Record) bool {
		return !slices.ContainsFunc(files, func(file archive.File) bool { return file.Path == path })
	})
	for _, file := range files {
		if held[file.Path] == nil {
			held[file.Path], _, err = im.read(file.Path)
		}
		if file.Index >= len(held[file.Path]) {
			return nil, cmp.Or(err, fmt.Errorf("%s has changed since it was checked", file.Path))
		}
		rec := held[file.Path][file.Index]
		rec.Start, parts = file.Start, append(parts, rec) // Order may have moved it by an hour.
	}
	return parts, nil
}

package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/config"
	"modald/internal/daemon"
	"modald/internal/pipeline"
	"modald/internal/record"
	"modald/internal/record/archive"
	"modald/internal/store"
)

// importing is one run of the import command.
type importing struct {
	cmd       *cobra.Command
	file      *fileFlags
	structure config.Structure

	temperatures           string
	relearn, skipBad, asIs bool

	// unfinished holds the files that wait to be pooled into a result.
	unfinished []archive.File
	noted      map[string]bool
	progressAt time.Time
}

func importCommand() *cobra.Command {
	im := &importing{noted: map[string]bool{}}
	var chosen structureFlags
	im.cmd = &cobra.Command{
		Use:   "import FILE...",
		Short: "Seed a structure's baseline and history from dated recordings",
		Long: "Run recordings through the pipeline into the state folder, at their own times, so that a\n" +
			"site is armed on its first day. Stop the daemon first. A FILE is anything that 'modald identify'\n" +
			"reads, or a folder of such files, in any order. A file without dates needs its start in its name.\n\n" +
			"Running it again changes nothing, no stored result is overwritten, and the alarms that the\n" +
			"recordings raise notify nobody.",
		Example: "  modald import archive/ --config modald.toml\n  modald import 2024-*.mat --temperatures weather.csv --config modald.toml",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			c, err := loadAsService(chosen.path)
			if err == nil {
				err = errors.Join(chosen.load(im.file), checkOwner(string(c.StateDir)))
			}
			if err != nil {
				return err
			}
			im.structure = chosen.Structure
			s, err := daemon.OpenArchive(c)
			if errors.Is(err, store.ErrLocked) {
				return fmt.Errorf("the state folder %s is in use; stop the daemon, import, and start it again", c.StateDir)
			} else if err != nil {
				return err
			}
			return errors.Join(im.run(s, args), s.Close())
		},
	}
	addDaemonConfigFlag(im.cmd, &chosen.path)
	im.file = addRecordFlags(im.cmd)
	flags := im.cmd.Flags()
	flags.StringVar(&chosen.name, "structure", "", "the structure's `NAME`, if the config has several")
	flags.StringVar(&im.temperatures, "temperatures", "", "a table `FILE` of times and temperatures, for recordings that hold none")
	flags.BoolVar(&im.relearn, "relearn", false, "start the baseline again, from the recordings and all stored results; the present one is kept")
	flags.BoolVar(&im.skipBad, "skip-unreadable", false, "import the other files even if some cannot be used")
	flags.BoolVar(&im.asIs, "no-scale", false, "the files are in the channels' unit already, so do not apply the config's scale")
	return im.cmd
}

func (im *importing) run(s *store.Store, args []string) error {
	weather, err := im.readTemperatures()
	if err != nil {
		return err
	}
	files, known, err := im.survey(s, args)
	if err != nil {
		return err
	}
	recordings, copies := archive.Order(files)
	out := im.cmd.OutOrStdout()
	if known+copies > 0 {
		printSentence(out, "Left out: %d files that were imported before, and %d second copies.", known, copies)
	}
	if len(recordings) == 0 && !im.relearn {
		printSentence(out, "There is nothing new to import.")
		return nil
	}
	var first, last archive.File
	if len(recordings) > 0 {
		first, last = recordings[0][0], recordings[len(recordings)-1][0]
	}
	importer, err := pipeline.OpenImporter(im.structure, pipeline.Options{Store: s}, first.Start, last.Start, im.relearn)
	if err != nil {
		return err
	}
	historyOnly := importer.LearnsFrom()
	for i := 0; i < len(recordings) && err == nil; i++ {
		im.progress("importing", i, len(recordings))
		weather = feedTemperatures(importer, weather, recordings[i][0], im.structure.TemperatureMaxAge.Std())
		err = im.add(s, importer, recordings[i])
	}
	if err != nil {
		return fmt.Errorf("%w; what was imported so far is kept, and the same command goes on from there", err)
	}
	if err := importer.Close(); err != nil {
		return err
	}
	if len(recordings) > 0 {
		printSentence(out, "Imported %d recordings of %s, from %s to %s.", len(recordings), im.structure.Name, localMinute(first.Start), localMinute(last.End))
	}
	if first.Start.Before(historyOnly) {
		printSentence(out, "Those from before %s joined the history but not the baseline, which had passed them. To learn from them, run this again with --relearn.", localMinute(historyOnly))
	}
	if len(im.unfinished) > 0 {
		printSentence(out, "The last %d files are too short to give a result, even together. Import them again with later ones.", len(im.unfinished))
	}
	printImported(out, importer.State())
	return nil
}

// survey reads every file once, so that nothing is stored until all are known to be usable.
// It leaves out, and counts, those imported before.
func (im *importing) survey(s *store.Store, args []string) (files []archive.File, known int, err error) {
	paths, err := archive.List(args)
	if err != nil {
		return nil, 0, err
	}
	bad := 0
	for i, path := range paths {
		im.progress("checking", i, len(paths))
		_, file, err := im.read(path)
		if im.cmd.Context().Err() != nil {
			return nil, 0, errors.New("stopped before anything was imported")
		} else if err != nil {
			printSentence(im.cmd.ErrOrStderr(), "unusable: %v", err)
			bad++
			continue
		}
		imported, err := s.Imported(im.structure.Name, store.Recording{Start: file.Start, Samples: file.Samples})
		if err != nil {
			return nil, 0, err
		}
		if imported {
			known++
		} else {
			files = append(files, file)
		}
	}
	if bad > 0 && (!im.skipBad || bad == len(paths)) {
		return nil, 0, fmt.Errorf("%d of %d files cannot be used, so nothing was imported; mend them, or leave them out with --skip-unreadable", bad, len(paths))
	}
	return files, known, nil
}

// read prints each notice once, since an archive's files are all alike.
func (im *importing) read(path string) (*record.Record, archive.File, error) {
	const mostNotices = 20
	rec, err := readFile(im.cmd, im.file, path, record.Read)
	if err != nil {
		return nil, archive.File{}, err
	}
	file, err := archive.Fit(path, rec, im.structure, time.Now())
	if err != nil {
		return nil, file, fmt.Errorf("%s: %w", path, err)
	}
	for _, notice := range rec.Notices {
		if !im.noted[notice] && len(im.noted) < mostNotices {
			im.noted[notice] = true
			printSentence(im.cmd.ErrOrStderr(), "note: %s (and any like it): %s", path, notice)
		}
	}
	if !im.asIs {
		archive.Scale(rec, im.structure)
	}
	return rec, file, nil
}

func (im *importing) add(s *store.Store, importer *pipeline.Importer, files []archive.File) (err error) {
	parts := make([]*record.Record, len(files))
	for i := 0; i < len(files) && err == nil; i++ {
		parts[i], _, err = im.read(files[i].Path)
	}
	results := importer.State().Results
	if err == nil {
		err = importer.Add(im.cmd.Context(), parts)
	}
	if im.unfinished = append(im.unfinished, files...); importer.State().Results == results {
		return err
	}
	for ; len(im.unfinished) > 0 && err == nil; im.unfinished = im.unfinished[1:] {
		err = s.MarkImported(im.structure.Name, store.Recording{Start: im.unfinished[0].Start, Samples: im.unfinished[0].Samples})
	}
	return err
}

// readTemperatures returns the rows of --temperatures that have a reading, in order of time.
func (im *importing) readTemperatures() ([]record.HistoryRow, error) {
	if im.temperatures == "" {
		return nil, nil
	}
	table := &fileFlags{dateOrder: im.file.dateOrder, decimal: im.file.decimal}
	log, err := readFile(im.cmd, table, im.temperatures, record.ReadTemperatures)
	if err != nil {
		return nil, err
	}
	printFileNotices(im.cmd, log.Notices)
	rows := slices.DeleteFunc(log.Rows, func(row record.HistoryRow) bool { return math.IsNaN(row.TemperatureC) })
	slices.SortStableFunc(rows, func(a, b record.HistoryRow) int { return a.Time.Compare(b.Time) })
	return rows, nil
}

// feedTemperatures hands over the readings that a recording can use, and returns the later ones.
func feedTemperatures(importer *pipeline.Importer, rows []record.HistoryRow, file archive.File, maxAge time.Duration) []record.HistoryRow {
	for ; len(rows) > 0 && !rows[0].Time.After(file.End); rows = rows[1:] {
		if file.Start.Sub(rows[0].Time) <= maxAge {
			importer.AddTemperature(rows[0].Time, rows[0].TemperatureC)
		}
	}
	return rows
}

func (im *importing) progress(what string, done, total int) {
	const interval = 2 * time.Second
	if done == 0 || time.Since(im.progressAt) >= interval {
		im.progressAt = time.Now()
		fmt.Fprintf(im.cmd.ErrOrStderr(), "%s %d of %d (%d%%)\n", what, done+1, total, 100*(done+1)/total)
	}
}

func printImported(w io.Writer, state pipeline.State) {
	printSentence(w, "They gave %d new results, of which %d failed; %d more were already stored and are unchanged.",
		state.Results-state.Repeated, state.Failures, state.Repeated)
	if b := state.Baseline; b.Armed {
		printSentence(w, "Baseline %d has %d modes, and drift alarms are armed.", b.Number, len(b.Modes))
	} else {
		printSentence(w, "Baseline %d has %d modes and is %d%% learnt, so drift alarms are not armed yet.", b.Number, len(b.Modes), int(100*b.Progress))
	}
	if open := slices.DeleteFunc(state.Alarms, func(a alerts.Alarm) bool { return !a.Severity.AtLeast(alerts.Warning) }); len(open) > 0 {
		printSentence(w, "These alarms are still open. Look into them now, since those that recordings raised notify nobody:")
		printAlarmTable(w, open)
	}
}

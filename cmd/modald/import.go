package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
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
	// weatherZone is nil unless one is given.
	weatherZone *time.Location

	temperatures, conditions string
	relearn, skipBad, asIs   bool

	noted      map[string]bool
	progressAt time.Time
}

func importCommand() *cobra.Command {
	im := &importing{noted: map[string]bool{}}
	var path, name string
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
			c, err := loadAsService(path)
			if err != nil {
				return err
			}
			im.structure, err = chooseStructure(c.Structures, name, path)
			if err := errors.Join(err, im.file.checkUnits(), checkOwner(string(c.StateDir))); err != nil {
				return err
			}
			im.file.options.FallbackRateHz = im.structure.RateHz
			s, err := daemon.OpenArchive(c)
			if errors.Is(err, store.ErrLocked) {
				return fmt.Errorf("the state folder %s is in use; stop the daemon, import, and start it again", c.StateDir)
			} else if err != nil {
				return err
			}
			return errors.Join(im.run(s, args), s.Close())
		},
	}
	addDaemonConfigFlag(im.cmd, &path)
	im.file = addRecordFlags(im.cmd)
	im.file.addWeatherFlags()
	im.file.quiet, im.file.options.KeepUnits, im.file.options.WantsTemperature = true, true, true
	flags := im.cmd.Flags()
	flags.StringVar(&name, "structure", "", "the structure's `NAME`, if the config has several")
	flags.StringVar(&im.temperatures, "temperatures", "", "a table `FILE` of times and temperatures, for recordings that hold none")
	flags.StringVar(&im.conditions, "conditions", "", "a table `FILE` of times, with a column for each of the structure's conditions")
	parsedVar(im.cmd, &im.weatherZone, "weather-time-zone", "the `ZONE` of those two tables, if it is not that of --time-zone", parseZone)
	flags.BoolVar(&im.relearn, "relearn", false, "start the baseline again, from the recordings and all stored results; the present one is kept")
	flags.BoolVar(&im.skipBad, "skip-unreadable", false, "import the other files even if some cannot be used")
	flags.BoolVar(&im.asIs, "no-scale", false, "the files are in the channels' unit already, so do not apply the config's scale")
	return im.cmd
}

func (im *importing) run(s *store.Store, args []string) error {
	weather, err := im.readWeather()
	if err != nil {
		return err
	}
	recordings, err := im.survey(s, args)
	if err != nil {
		return err
	}
	out := im.cmd.OutOrStdout()
	if len(recordings) == 0 && !im.relearn {
		printSentence(out, "There is nothing new to import.")
		return nil
	}
	var first, last archive.File
	if len(recordings) > 0 {
		first, last = recordings[0][0], recordings[len(recordings)-1][0]
	}
	importer, err := pipeline.OpenImporter(im.structure, pipeline.Options{Store: s}, first.Start, im.relearn)
	if err != nil {
		return err
	}
	historyOnly := importer.LearnsFrom()
	if err := im.addAll(importer, recordings, weather); err != nil {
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
	if importer.Unfinished() > 0 {
		printSentence(out, "The last %d files are too short to give a result, even together. Import them again with later ones.", importer.Unfinished())
	}
	printImported(out, importer.State())
	return nil
}

// addAll reads one recording ahead of the one that the pipeline works on.
func (im *importing) addAll(importer *pipeline.Importer, recordings [][]archive.File, weather []weatherReading) error {
	ctx, held := im.cmd.Context(), map[string][]*record.Record{}
	added := make(chan error, 1)
	added <- nil
	for i, files := range recordings {
		parts, unread := im.load(files, held)
		if err := cmp.Or(<-added, ctx.Err(), unread); err != nil {
			return err
		}
		im.progress("importing", i, len(recordings))
		weather = feedWeather(importer, weather, files[0], im.structure.TemperatureMaxAge.Std())
		var stored []store.Recording
		for _, file := range files {
			stored = append(stored, storedAs(file))
		}
		go func() { added <- importer.Add(ctx, parts, stored...) }()
	}
	return <-added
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
	if state.Repeated > 0 {
		printSentence(w, "A stored result is never replaced. If these files add channels to it, import all of them into an empty state folder.")
	}
	if b := state.Baseline; b.Armed {
		printSentence(w, "Baseline %d has %d modes, and drift alarms are armed.", b.Number, len(b.Modes))
	} else {
		printSentence(w, "Baseline %d has %d modes and is %d%% learnt, so drift alarms are not armed yet.", b.Number, len(b.Modes), int(100*b.Progress))
	}
	if open := slices.DeleteFunc(state.Alarms, func(a alerts.Alarm) bool { return !a.Severity.AtLeast(alerts.Warning) }); len(open) > 0 {
		printSentence(w, "These alarms are still open. Look into them now, since those that recordings raised notify nobody:")
		printAlarms(w, open, nil)
	}
}

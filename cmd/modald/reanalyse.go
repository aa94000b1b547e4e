package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/pipeline"
	"modald/internal/store"
)

func reanalyseCommand() *cobra.Command {
	var adopt bool
	cmd := &cobra.Command{
		Use:   "reanalyse [STRUCTURE] --config FILE",
		Short: "Run the kept samples under other settings",
		Long: "Run the samples that are kept in the config's state folder under the config's settings, and show the\n" +
			"baseline and the alarms that would have come. Give it a changed copy of the daemon's config.\n" +
			"It changes nothing, and the daemon may run meanwhile.\n\n" +
			"--adopt hands the result to the running daemon as a new baseline, and keeps the old one.",
		Example: "  modald reanalyse --config narrower.toml\n  modald reanalyse footbridge --config modald.toml --from 2027-03-01 --adopt",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().BoolVar(&adopt, "adopt", false, "make the result the structure's new baseline, and keep the old one")
	span := addSpanFlags(cmd, "leave out the windows before this `TIME` (UTC without a zone)", "leave out the windows after this `TIME`")
	changing(cmd, "why it is adopted, for the log", func(o *operator) error {
		c, err := loadAsService(cmp.Or(o.configPath, config.DefaultPath))
		if err != nil {
			return err
		}
		settings, others := findStructure(c.Structures, o.query().Get("structure"))
		if others != nil {
			return usagef("name one of the config's structures, such as %q", others[0])
		}
		ctx, dir := cmd.Context(), string(c.StateDir)
		saved, err := store.PeekState(dir, settings.Name)
		if err != nil {
			return fmt.Errorf("the state folder %s cannot be read: %w; run this as the daemon's user", dir, err)
		}
		if adopt { // the run may take long
			if _, err := o.client.Status(ctx); err != nil {
				return err
			}
		}
		windows := store.SamplesIn(dir).List(settings.Name, *span)
		var shown time.Time
		result, err := pipeline.Reanalyse(ctx, settings, windows, saved, func(done int) {
			if time.Since(shown) > 2*time.Second {
				shown = time.Now()
				fmt.Fprintf(cmd.ErrOrStderr(), "window %d of %d (%d%%)\n", done, len(windows), 100*done/len(windows))
			}
		})
		if errors.Is(err, context.Canceled) {
			return errors.New("stopped; nothing was changed")
		} else if err != nil {
			return err
		}
		if err := present(cmd, result, printReanalysis); err != nil || !adopt {
			return err
		}
		baselines, err := api.Exchange[api.Baselines](ctx, o.client, "POST", api.PathBaselineAdopt, api.Of(settings.Name), api.Adopt{Note: o.note, State: result.State})
		if err == nil {
			printSentence(cmd.ErrOrStderr(), "Adopted as baseline %d; 'modald baseline --restore' goes back. If the daemon's own config has other settings, put these in it and reload.", baselines.Current.Number)
		}
		return err
	})
	cmd.Flags().Lookup("config").Usage = "the config `FILE` with the settings to try (default " + config.DefaultPath + ")"
	return cmd
}

func printReanalysis(w io.Writer, r *api.Reanalysis) {
	printSentence(w, "%d kept windows of %s, from %s to %s.", r.Windows, r.Structure, localMinute(r.From), localMinute(r.To))
	if r.Failed > 0 {
		printSentence(w, "%d could not be used. The last cause was: %s.", r.Failed, r.Problem)
	}
	show := func(title string, b alerts.Baseline) {
		state := "armed"
		if !b.Armed {
			state = fmt.Sprintf("%d%% learnt, and would raise no drift alarm yet", int(100*b.Progress))
		}
		printCells(w)
		printSentence(w, "%s has %d modes, and is %s.", title, len(b.Modes), state)
		printBaselineModes(w, b)
	}
	if r.Present != nil {
		show("The present baseline", *r.Present)
	}
	show("Under these settings it", r.Baseline)
	if printCells(w); len(r.Alarms) == 0 {
		printSentence(w, "These windows would have raised no alarm. 'modald alarms' lists those that came.")
		return
	}
	printSentence(w, "These windows would have raised the alarms below. 'modald alarms' lists those that came.")
	printAlarms(w, r.Alarms, nil)
}

// Command scorecard measures the drift alarm on simulated histories: false alarms,
// delay, the size that is told, and alarms that close though the change stays.
// It prints the tables of docs/detection.md.
package main

import (
	"flag"
	"fmt"
	"log"
	"regexp"
	"slices"
	"time"

	"modald/internal/base/dsp"
)

func main() {
	var p plan
	flag.IntVar(&p.runs, "runs", 1, "histories of each site, with a thermometer and without")
	flag.Uint64Var(&p.seed, "seed", 1, "which histories")
	flag.DurationVar(&p.learn, "learn", 14*day, "how long the baseline is learnt")
	flag.DurationVar(&p.span, "span", 365*day, "how long it is then watched")
	flag.DurationVar(&p.every, "every", time.Hour, "the time between results")
	only := flag.String("only", "", "try only the changes that this `regexp` matches")
	flag.Parse()
	wanted, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	p.sites, p.changes = sites, slices.DeleteFunc(slices.Clone(changes), func(c change) bool { return !wanted.MatchString(c.name) })
	card, err := p.run()
	if err != nil {
		log.Fatal(err)
	}
	card.print(p)
}

func (c *scorecard) print(p plan) {
	fmt.Print("| Change | Found | Median delay | 9 in 10 | Told | Alarms | Closed |\n|---|---|---|---|---|---|---|\n")
	for _, change := range p.changes {
		with, without := c.outcomes[trial{change.name, false}], c.outcomes[trial{change.name, true}]
		both := func(cell func([]outcome) string) string { return cell(with) + ", " + cell(without) }
		fmt.Printf("| %s | %s | %s | %s |", change.name, both(foundShare), both(delay(0.5)), both(delay(0.9)))
		if all := found(slices.Concat(with, without)); change.follow == 0 || len(all) == 0 {
			fmt.Println(" | | |")
		} else {
			fmt.Printf(" %s | %.1f | %d of %d |\n", both(toldPercent), float64(sum(all, func(o outcome) int { return o.alarms }))/float64(len(all)),
				sum(all, func(o outcome) int { return min(1, o.closed) }), len(all))
		}
	}
	fmt.Printf("\nFalse alarms in %.3g years of each site, with a thermometer and without:", float64(p.runs)*p.span.Hours()/(365*24))
	for _, s := range p.sites {
		fmt.Printf(" %s %d, %d;", s.name, c.falseAlarms[trial{s.name, false}], c.falseAlarms[trial{s.name, true}])
	}
	fmt.Printf(" in all %d.\n", c.allFalse())
}

func found(outcomes []outcome) []outcome {
	return slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return o.alarms == 0 })
}

func sum(outcomes []outcome, of func(outcome) int) (n int) {
	for _, o := range outcomes {
		n += of(o)
	}
	return n
}

func foundShare(outcomes []outcome) string {
	return fmt.Sprintf("%.0f%%", 100*float64(len(found(outcomes)))/float64(len(outcomes)))
}

func toldPercent(outcomes []outcome) string {
	var told []float64
	for _, o := range found(outcomes) {
		told = append(told, o.toldPercent)
	}
	return fmt.Sprintf("%.1f%%", dsp.Median(told))
}

// delay returns a function that spells the delay within which a share of all changes was found.
func delay(share float64) func([]outcome) string {
	return func(outcomes []outcome) string {
		var delays []time.Duration
		for _, o := range found(outcomes) {
			delays = append(delays, o.delay)
		}
		slices.Sort(delays)
		switch at := int(share * float64(len(outcomes)-1)); {
		case at >= len(delays):
			return "missed"
		case delays[at] < 2*time.Hour:
			return fmt.Sprintf("%.0f min", delays[at].Minutes())
		case delays[at] < 4*day:
			return fmt.Sprintf("%.0f h", delays[at].Hours())
		default:
			return fmt.Sprintf("%.0f d", delays[at].Hours()/24)
		}
	}
}

// Command experiment gives the figures of docs/method.md and docs/faint-modes.md, as Markdown tables.
//
//	experiment paper   the experiment of Tomita and Jimbo (arXiv:2311.05512), by their method and by modald's
//	experiment faint   modes under the sensors' noise, from one window, with eigenvectors and with BCPF
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
)

func main() {
	records := flag.Int("records", 20, "paper: records for each row")
	acceleration := flag.Bool("acceleration", false, "paper: measure acceleration with 5% noise, in place of velocity with none")
	seeds := flag.Int("seeds", 3, "faint: structures for each row")
	only := flag.String("only", "", "faint: give only the rows whose names hold this `text`")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: experiment [flags] paper|faint")
		flag.PrintDefaults()
	}
	flag.Parse()
	var err error
	switch flag.Arg(0) {
	case "paper":
		err = printPaper(os.Stdout, *acceleration, max(1, *records))
	case "faint":
		err = printFaint(os.Stdout, *only, max(1, *seeds))
	default:
		flag.Usage()
		os.Exit(2)
	}
	if err != nil {
		log.Fatal(err)
	}
}

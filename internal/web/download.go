package web

import (
	"errors"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"strings"
	"time"
	"unicode"

	"modald/internal/config"
	"modald/internal/store"
)

// download is a file on its way. It may take as long as it keeps moving.
type download struct {
	http.ResponseWriter
	started bool
}

func newDownload(w http.ResponseWriter, name string) *download {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-.", r) {
			return r
		}
		return '_'
	}, name)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	return &download{ResponseWriter: w}
}

func (d *download) Write(p []byte) (int, error) {
	d.started = true
	// This fails only for a writer that has no deadline to extend.
	http.NewResponseController(d.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout))
	return d.ResponseWriter.Write(p)
}

// file makes a route of a function that sends a download, or fails before its first byte.
func file(send func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := send(w, r); err != nil {
			w.Header().Del("Content-Disposition")
			fail(w, err)
		}
	}
}

// serveFile sends what write writes.
func serveFile(w http.ResponseWriter, name, contentType string, write func(io.Writer) error) error {
	out := newDownload(w, name)
	out.Header().Set("Content-Type", contentType)
	err := write(out)
	if err != nil && out.started {
		// Only a broken connection can now tell the client that the file is not whole.
		panic(http.ErrAbortHandler)
	}
	return err
}

func (h *handlers) event(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("file")
	samples, err := h.store.OpenEvent(name)
	if errors.Is(err, fs.ErrNotExist) {
		return refusal(http.StatusNotFound, "there is no event file %q; the oldest are deleted to stay within the disk cap", name)
	} else if err == nil {
		defer samples.Close()
		http.ServeContent(newDownload(w, name), r, name, time.Time{}, samples)
	}
	return err
}

func (h *handlers) backup(w http.ResponseWriter, r *http.Request) error {
	entry, err := h.permit(r, "backup", config.Engineer)
	if err == nil {
		err = serveFile(w, "modald-backup-"+entry.Time.Format(time.DateOnly)+".zip", "application/zip", h.store.Backup)
	}
	if errors.Is(err, store.ErrBackingUp) {
		return refused{http.StatusConflict, err}
	} else if err == nil {
		h.store.Record(entry)
	}
	return err
}

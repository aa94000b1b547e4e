package web

import (
	"errors"
	"io/fs"
	"mime"
	"net/http"
	"path"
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

// contentTypes goes by a download's extension.
var contentTypes = map[string]string{
	".csv": "text/csv; charset=utf-8", ".html": "text/html; charset=utf-8", ".npy": "application/octet-stream", ".zip": "application/zip",
}

// named gives the download its file name, and returns it.
func (d *download) named(name string) *download {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-.", r) {
			return r
		}
		return '_'
	}, name)
	d.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	d.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	return d
}

func (d *download) Write(p []byte) (int, error) {
	d.started = true
	// This fails only for a writer that has no deadline to extend.
	http.NewResponseController(d.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout))
	return d.ResponseWriter.Write(p)
}

// file makes a route of a function that writes a download.
func file(send func(*download, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		out := &download{ResponseWriter: w}
		if err := send(out, r); err != nil && out.started {
			// Only a broken connection can now tell the client that the file is not whole.
			panic(http.ErrAbortHandler)
		} else if err != nil {
			w.Header().Del("Content-Disposition")
			fail(w, err)
		}
	}
}

func (h *handlers) event(out *download, r *http.Request) error {
	name := r.PathValue("file")
	samples, err := h.store.OpenEvent(name)
	if errors.Is(err, fs.ErrNotExist) {
		return refusal(http.StatusNotFound, "there is no event file %q; the oldest are deleted to stay within the disk cap", name)
	} else if err == nil {
		defer samples.Close()
		http.ServeContent(out.named(name), r, name, time.Time{}, samples)
	}
	return err
}

func (h *handlers) backup(out *download, r *http.Request) error {
	entry, err := h.permit(r, "backup", config.Engineer)
	if err == nil {
		err = h.store.Backup(out.named("modald-backup-" + entry.Time.Format(time.DateOnly) + ".zip"))
	}
	if errors.Is(err, store.ErrBackingUp) {
		return refused{http.StatusConflict, err}
	} else if err == nil {
		h.store.Record(entry)
	}
	return err
}

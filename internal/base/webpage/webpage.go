// Package webpage tells a service's reply from a page meant for a browser. Login pages,
// captive portals and single-page apps answer any request with such a page and a 200.
package webpage

import "regexp"

// Advice completes "HOST replied ..." for a reply that is one.
const Advice = "with a web page, as a login page, a captive portal or a wrong path does"

var start = regexp.MustCompile(`(?is)^\x{feff}?\s*(<\?xml.*?\?>\s*|<!--.*?-->\s*)*<(!doctype\s+html|html|head|body|meta|script|title)[\s>]`)

// Is tells whether a body starts as an HTML document does. The content type would not do:
// many frameworks label a plain "ok" as text/html.
func Is(body []byte) bool { return start.Match(body) }

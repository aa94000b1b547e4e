package prose

import (
	"fmt"
	"strings"
)

// ListSome lists the first few items, and counts the rest.
func ListSome(items []string) string {
	const most = 16
	if len(items) > most {
		return fmt.Sprintf("%s, and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

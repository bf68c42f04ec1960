package landing

import (
	"net/http"
	"strings"
)

// platform is a kind of device, named as pages show it.
type platform string

const (
	android platform = "Android"
	ios     platform = "iOS"
	windows platform = "Windows"
	macOS   platform = "macOS"
	linux   platform = "Linux"
	// browser is where web apps run, and stands for a computer of no known kind.
	browser platform = "Web"
)

// platformOf guesses from the User-Agent. A wrong guess only changes which app comes first.
func platformOf(r *http.Request) platform {
	// Android also says Linux, and iOS also says Mac OS X.
	for _, sign := range []struct {
		word     string
		platform platform
	}{
		{"Android", android}, {"iPhone", ios}, {"iPad", ios}, {"CrOS", browser},
		{"Windows", windows}, {"Macintosh", macOS}, {"Linux", linux},
	} {
		if strings.Contains(r.UserAgent(), sign.word) {
			return sign.platform
		}
	}
	return browser
}

func (p platform) mobile() bool { return p == android || p == ios }

// runs reports whether apps for another platform are at home on this one.
func (p platform) runs(other platform) bool { return p == other || other == browser && !p.mobile() }

package fasp_test

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

//go:embed testdata/origin.mjs
var originScript string

// origin is a host served by Fedify, which demands one form of signature.
type origin struct{ form, url string }

func startFedify(t *testing.T) (rfc, cavage origin) {
	folder := filepath.Join(harness.Root(), ".tools", "fedify")
	if _, err := os.Stat(filepath.Join(folder, "node_modules", "@fedify", "fedify")); err != nil {
		testproc.Missing(t, fmt.Errorf("npm's Fedify is not installed (make tools): %w", err))
	}
	rfc, cavage = origin{"rfc9421", "http://" + harness.FreeAddress(t)}, origin{"cavage", "http://" + harness.FreeAddress(t)}
	// A script given as an argument finds its packages from the working folder.
	cmd := testproc.Command(harness.Program(t, "node", "Debian package nodejs"), "--input-type=module", "--eval", originScript)
	for _, o := range []origin{rfc, cavage} {
		cmd.Args = append(cmd.Args, o.form+"="+o.url[strings.LastIndexByte(o.url, ':')+1:])
	}
	cmd.Dir = folder
	harness.Spawn(t, cmd).AwaitReady(t, harness.Answering(cavage.url+"/control/verified"))
	return rfc, cavage
}

func (o origin) control(t *testing.T, method, path string, value object) string {
	t.Helper()
	body, err := json.Marshal(value)
	harness.Must(t, err)
	return do(t, http.DefaultClient, newRequest(t, method, o.url+"/control"+path, string(body))).want(t, 200).body
}

func (o origin) user(t *testing.T, name string, properties object) string {
	o.control(t, "PUT", "/users/"+name, properties)
	return o.url + "/users/" + name
}

func (o origin) note(t *testing.T, id, author, audience string) string {
	o.control(t, "PUT", "/notes/"+id, object{"author": author, "audience": audience})
	return o.url + "/notes/" + id
}

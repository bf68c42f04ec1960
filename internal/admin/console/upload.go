package console

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/transfer"
	"github.com/usher-invites/usher/tokens"
)

const (
	// maxUpload is the size of a file, and of its text. The preview sends that back in base64.
	maxUpload    = 4 << 20
	previewShown = 50
)

// uploadView is the form for a file or, once it has one, the preview. Nothing is kept on the server in between.
type uploadView struct {
	frame
	Form form
	// Faults say why the file cannot be imported as it is read.
	Faults, Warnings []string
	Columns          []transfer.Column
	Fields           []string
	Rows             []transfer.Outcome
	Added, Known     int
}

func (c *console) askForFile(w http.ResponseWriter, r *http.Request, who session) error {
	return c.show(w, r, "upload", uploadView{frame: c.frame(r, who, "/invites")})
}

// upload shows how a file reads. It imports only what was previewed with the very same choices.
func (c *console) upload(w http.ResponseWriter, r *http.Request, who session) error {
	r.Body = http.MaxBytesReader(w, r.Body, 2*maxUpload)
	if err := r.ParseMultipartForm(2 * maxUpload); err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return &admin.Problem{Status: http.StatusRequestEntityTooLarge, Message: errTooLarge.Error()}
	}
	view := uploadView{frame: c.frame(r, who, "/invites"), Form: form{Values: r.PostForm}, Fields: transfer.Fields()}
	chosen := choicesOf(r.PostForm)
	confirmed := r.PostForm.Get("confirm") != "" && r.PostForm.Get("previewed") == chosen
	outcomes, err := c.importFile(r, who, &view, !confirmed)
	added := slices.DeleteFunc(slices.Clone(outcomes), func(o transfer.Outcome) bool { return !o.Added })
	switch {
	case err != nil:
		view.Faults = strings.Split(inFormTerms(err.Error()), "\n")
		c.pages.Render(w, r, http.StatusBadRequest, "upload", view)
		return nil
	case confirmed && len(added) > 0:
		return c.finish(w, "/invites/"+added[0].Invite.ID+"/batch", "created", nil)
	}
	view.Form.Set("previewed", choicesOf(view.Form.Values))
	view.Rows, view.Added, view.Known = outcomes[:min(len(outcomes), previewShown)], len(added), len(outcomes)-len(added)
	return c.show(w, r, "upload", view)
}

// choicesOf sums up all in the form that changes how the file is read.
func choicesOf(values url.Values) string {
	choices := url.Values{}
	for name := range values {
		if value := (form{Values: values}).text(name); value != "" && !slices.Contains([]string{"content", "previewed", "confirm"}, name) {
			choices.Set(name, value)
		}
	}
	return choices.Encode()
}

var errTooLarge = fmt.Errorf("the console takes a file of up to %d MiB: use usher invite import for a larger one", maxUpload>>20)

// textOf returns the text of the file that came with the request, and puts it in the form for the next.
func textOf(r *http.Request, view *uploadView) (string, error) {
	file, header, err := r.FormFile("file")
	if err != nil {
		text, err := base64.RawURLEncoding.DecodeString(view.Form.Get("content"))
		if err != nil || len(text) == 0 {
			return "", errors.New("choose a file")
		}
		return string(text), nil
	}
	defer file.Close()
	text, warning, err := transfer.Decode(file, view.Form.text("encoding"))
	if err != nil {
		return "", err
	}
	if max(len(text), int(header.Size)) > maxUpload {
		return "", errTooLarge
	}
	view.Form.Del("encoding")
	view.Form.Set("content", base64.RawURLEncoding.EncodeToString([]byte(text)))
	view.Form.Set("name", fmt.Sprintf("%.200s", strings.TrimSpace(header.Filename)))
	view.Form.Set("warning", warning)
	view.Form.Set("uses_allowed", "1")
	view.Form.Set("expires_at", "7d")
	return text, nil
}

func (c *console) importFile(r *http.Request, who session, view *uploadView, dryRun bool) ([]transfer.Outcome, error) {
	text, err := textOf(r, view)
	if err != nil {
		return nil, err
	}
	f, now := view.Form, c.Now().In(zoneOf(r)).Truncate(time.Second)
	options := c.ImportOptions(who.key, f.text("name"), c.Issuing.Defaults(now))
	options.Now, options.MaxRows, options.NoHeader = now, maxBatch, f.Get("no_header") == "true"
	options.Order = map[string]when.Order{"day": when.DayFirst, "month": when.MonthFirst}[f.Get("order")]
	for name := range f.Values {
		if letter, isColumn := strings.CutPrefix(name, "column_"); isColumn && f.Get(name) != "" {
			options.Columns = append(options.Columns, transfer.Choice{Field: f.Get(name), Column: letter})
		}
	}
	view.Columns = transfer.Columns(c.Issuing, text, options)

	d := &options.Defaults
	var badUses, badExpiry error
	d.UsesAllowed, badUses = issuing.ParseUses(f.text("uses_allowed"))
	d.ExpiresAt, badExpiry = when.Expiry(f.text("expires_at"), now)
	d.Welcome, d.Rooms = f.text("welcome"), f.lines("rooms")
	if err := cmp.Or(badUses, badExpiry); err != nil {
		return nil, err
	}
	file, err := transfer.Read(c.Issuing, text, options)
	if err != nil {
		return nil, err
	}
	outcomes, err := c.Import(r.Context(), who.key, file, dryRun)
	for _, warning := range append(file.Warnings, f.Get("warning")) {
		if warning != "" {
			view.Warnings = append(view.Warnings, inFormTerms(warning))
		}
	}
	return outcomes, c.explainImport(r, err)
}

// explainImport keeps from the page what is no fault of the file's.
func (c *console) explainImport(r *http.Request, err error) error {
	if _, inFile := errors.AsType[transfer.RowError](err); err == nil || inFile {
		return err
	}
	problem := admin.Explain(err)
	if problem.Code == admin.Unavailable && r.Context().Err() == nil {
		c.log.Error("an import failed", "error", err)
	}
	return problem
}

// inFormTerms names the form's controls in place of the command's flags.
func inFormTerms(message string) string {
	return strings.NewReplacer(
		"give --column", "choose the columns below", "with --column", "below", "--column overrides that", "You can choose otherwise below",
		"give --day-first or --month-first", "choose the order of dates below", "give --no-header", "tick the box below",
		"give --encoding", "upload it again with its encoding", "with --encoding", "under “Encoding”",
	).Replace(message)
}

// State is what importing a row would do, or the state of the invite that it has.
func (uploadView) State(o transfer.Outcome) string {
	if o.Added && o.Invite.State == tokens.Active {
		return "new"
	}
	return string(o.Invite.State)
}

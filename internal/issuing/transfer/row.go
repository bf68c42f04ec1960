package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// add takes a record's invite, or notes its fault. An error ends the reading.
func (f *File) add(r *record) error {
	if r.text == [fieldCount]string{} {
		if f.unit == "row" && len(f.Ignored) == 0 {
			return nil
		}
		return f.reject(r.number, fmt.Errorf("has nothing but what usher ignores: give it a name or a token, or remove the %s", f.unit))
	}
	if most := cmp.Or(f.options.MaxRows, maxRows); len(f.invites) == most {
		return fmt.Errorf("%s %d: one import takes at most %d invites: split the file", f.unit, r.number, most)
	}
	invite, err := f.invite(r)
	if f.options.PeopleOnly && (invite.Token+invite.ID != "" || invite.Issuer != f.options.Defaults.Issuer) {
		err = errors.New("has a token, an id or an issuer, which only an admin may import")
	}
	if err != nil {
		return f.reject(r.number, err)
	}
	if invite.Token != "" && invite.Token == f.options.RelayToken {
		f.warn("Left out %s %d, whose token is matrix.relay_token and must stay private.", f.unit, r.number)
		return nil
	}
	if earlier, repeats := f.byToken[invite.Token]; repeats {
		if !reflect.DeepEqual(invite, f.invites[earlier]) {
			return f.reject(r.number, fieldToken.refuse("%s %d has the same token with other values: keep one", f.unit, f.numbers[earlier]))
		}
		f.tally.repeated++
		return nil
	}
	if invite.Token == "" && invite.Email != "" { // as when someone fills in a form twice
		who := [...]string{strings.ToLower(invite.Email), invite.Name, invite.Issuer, invite.Username}
		if f.people[who] {
			f.tally.repeated++
			return nil
		}
		f.people[who] = true
	}
	if invite.Token != "" {
		f.byToken[invite.Token] = len(f.invites)
	}
	f.invites, f.numbers = append(f.invites, invite), append(f.numbers, r.number)
	return nil
}

func (f *File) invite(r *record) (tokens.Invite, error) {
	invite := tokens.Invite{Draft: f.options.Defaults}
	if err := r.translate(); err != nil {
		return invite, err
	}
	invite.Welcome = cmp.Or(r.text[fieldWelcome], invite.Welcome)
	invite.Issuer = cmp.Or(r.text[fieldIssuer], invite.Issuer)
	invite.Username, invite.Contact, invite.Domain = r.word(fieldUsername), r.word(fieldContact), r.word(fieldDomain)
	invite.Rooms, invite.XMPPRooms = rooms(r.text[fieldRooms]), xmppRooms(r.text[fieldXMPPRooms])
	// A class list has ids of its own.
	if id := r.word(fieldID); strings.HasPrefix(id, "inv_") {
		invite.ID = id
	} else if id != "" {
		f.ignore(fieldID.String())
	}
	for _, read := range []func(*record, *tokens.Invite) error{f.readToken, f.readPerson, (*record).refuseUnread, f.readServices, f.readUses, f.readTimes, f.readState} {
		if err := read(r, &invite); err != nil {
			return invite, err
		}
	}
	if r.word(fieldMayInvite) != "" {
		var err error
		if invite.MayInvite, err = r.count(fieldMayInvite); err != nil {
			return invite, err
		}
	}
	if invite.Rooms == nil && invite.Opens(tokens.Matrix) {
		invite.Rooms = slices.Clone(f.options.Defaults.Rooms)
	}
	if invite.XMPPRooms == nil && invite.Opens(tokens.XMPP) {
		invite.XMPPRooms = slices.Clone(f.options.Defaults.XMPPRooms)
	}
	return invite, f.issuer.Tidy(&invite.Draft)
}

// xmppRoomEnd is a comma or semicolon behind an address. Before the @ they belong to the name.
var xmppRoomEnd = regexp.MustCompile(`(@[^\s,;]+)\s*[,;]`)

func xmppRooms(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Fields(xmppRoomEnd.ReplaceAllString(text, "$1 "))
}

var (
	scientific  = regexp.MustCompile(`^\d([.,]\d+)?E\+\d+$`)
	textFormula = regexp.MustCompile(`^="(.*)"$`)
)

func (f *File) readToken(r *record, invite *tokens.Invite) error {
	token := textFormula.ReplaceAllString(strings.TrimPrefix(r.word(fieldToken), guardMark), "$1")
	if strings.Contains(token, "/i/") {
		token = links.Token(token)
	}
	if scientific.MatchString(token) {
		return fieldToken.refuse("a spreadsheet has made a number of it: format the column as text, and enter the token again")
	}
	if link := r.word(fieldURL); strings.Contains(link, "/i/") {
		if token != "" && token != links.Token(link) {
			return fieldToken.refuse("differs from the token in %s, perhaps changed by a spreadsheet: empty the one that is wrong", f.labels[fieldURL])
		}
		token = links.Token(link)
	} else if link != "" {
		f.ignore(fieldURL.String())
	}
	if token == "" && r.synapse {
		return fieldToken.refuse("is empty, but a server's list has a token in every %s", f.unit)
	}
	invite.Token = token
	return nil
}

// readServices lets a token keep a service that is off: it was handed out for
// that service, which may come back. A new invite must be for one that is on.
func (f *File) readServices(r *record, invite *tokens.Invite) error {
	names := strings.FieldsFunc(strings.ToLower(r.text[fieldServices]), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(",;|+/", r)
	})
	issuer := *f.issuer
	if invite.Token != "" && !slices.Contains(names, "all") {
		issuer.On = services.Names[tokens.Service]()
	}
	named, err := issuer.Services(names)
	switch {
	case err != nil:
		return err
	case named != nil:
		invite.Services = named
	case r.synapse:
		invite.Services = f.options.SynapseServices
	case invite.Domain != "" && slices.Contains(f.issuer.On, tokens.FASP):
		invite.Services = []tokens.Service{tokens.FASP}
	}
	if slices.ContainsFunc(invite.Services, func(s tokens.Service) bool { return s != tokens.App && !slices.Contains(f.issuer.On, s) }) {
		f.tally.off++
	}
	return nil
}

func (f *File) readUses(r *record, invite *tokens.Invite) (err error) {
	switch {
	case r.unlimited(fieldUses):
		invite.UsesAllowed = nil
	case r.word(fieldUses) != "":
		invite.UsesAllowed = new(0)
		if *invite.UsesAllowed, err = r.count(fieldUses); err != nil {
			return err
		}
	case invite.Token != "":
		f.tally.defaultUses++
	}
	if invite.Completed, err = r.count(fieldCompleted); err != nil {
		return err
	}
	// Synapse's counter of unfinished sign-ups can fall below zero.
	pending, err := r.integer(fieldPending)
	// The other server may yet finish them, or have done so unrecorded, and
	// nothing here would learn of it. Only spending them keeps the limit.
	if pending > 0 && invite.UsesAllowed != nil && !f.options.FreePending {
		spent := min(pending, max(0, *invite.UsesAllowed-invite.Completed))
		invite.Completed += spent
		f.tally.pending += spent
	}
	return err
}

func (f *File) readTimes(r *record, invite *tokens.Invite) (err error) {
	expiry := fieldExpires
	if r.synapse && r.word(fieldExpires) == "" {
		expiry = fieldExpiryTime
	}
	switch {
	case r.unlimited(expiry):
		invite.ExpiresAt = time.Time{}
	case r.word(expiry) != "":
		if invite.ExpiresAt, err = r.time(expiry, f.options); err != nil {
			return err
		}
	case invite.Token != "":
		f.tally.defaultExpiry++
	}
	if r.word(fieldCreated) != "" {
		invite.CreatedAt, err = r.time(fieldCreated, f.options)
	}
	if r.localTime {
		f.tally.localTime++
	}
	return err
}

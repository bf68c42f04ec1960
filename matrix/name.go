package matrix

import (
	"fmt"
	"strings"
	"unicode"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// localpart returns a name as homeservers store it, or [account.ErrBadName]. Beyond
// the grammar of "User Identifiers", they keep numbers for guests and a leading
// underscore for bridges.
func localpart(typed, serverName string) (string, error) {
	if strings.ContainsFunc(typed, func(r rune) bool { return r > unicode.MaxASCII }) {
		return "", account.ErrBadName // the Kelvin sign would be lowered to a k
	}
	name := strings.ToLower(typed)
	if id.ValidateUserLocalpart(name) != nil || name[0] == '_' || strings.Trim(name, "0123456789") == "" ||
		len(id.NewUserID(name, serverName)) > id.UserIDMaxLength {
		return "", account.ErrBadName
	}
	return name, nil
}

const nameRule = "use a-z, 0-9 and . _ = - / +, but not digits alone or _ first, and keep the whole Matrix id within 255 characters"

// tidyDraft checks the username and rooms of a draft that opens Matrix. It
// lowers the name, completes local aliases, and takes rooms out of matrix.to links.
func tidyDraft(draft *tokens.Draft, serverName string) error {
	if !draft.Opens(tokens.Matrix) {
		return nil
	}
	if draft.Username != "" {
		name, err := localpart(draft.Username, serverName)
		if err != nil {
			return &tokens.FieldError{Field: "username", Reason: fmt.Sprintf("%q is not a Matrix username: %s", draft.Username, nameRule)}
		}
		draft.Username = name
	}
	rooms, err := tidyRooms(draft.Rooms, serverName)
	if err != nil {
		return &tokens.FieldError{Field: "rooms", Reason: err.Error()}
	}
	draft.Rooms = rooms
	return nil
}

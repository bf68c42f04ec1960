// Package matrix signs people up on a Matrix homeserver: from a client, through
// user-interactive authentication with a registration token (MSC3231), and from
// the web form.
package matrix

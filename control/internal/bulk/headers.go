package bulk

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// The keys that a column can stand for. Most are those of a model file, by which the engine reports mistakes.
const (
	keyUsername      = "username"
	keyEmail         = "email"
	keyActive        = "active"
	keyRoles         = "roles"
	keyRelationships = "relationships"
	keyAttributes    = "attributes"
	keyTenant        = "tenant"
	keyStartsAt      = "startsAt"
	keyExpiresAt     = "expiresAt"
	keyConstraints   = "constraints"
	keyName          = "name"
	keyDescription   = "description"
	keyBreakGlass    = "breakGlass"
	// keyInactive is the opposite of keyActive.
	keyInactive = "inactive"
	// keyNumber tells apart a user's assignments of one role and tenant.
	keyNumber = "number"

	useIgnored  = "ignored"
	usePassword = "password (ignored)"

	// attributePrefix starts a header that spells an attribute's name exactly, and jsonSuffix ends one whose cells are JSON.
	attributePrefix = keyAttributes + "."
	jsonSuffix      = ":json"
)

// spellings are the folded headers of a key, the preferred first.
type spellings struct {
	key     string
	headers []string
}

func spelt(key, others string) spellings {
	return spellings{key, append([]string{fold(key)}, strings.Fields(others)...)}
}

const emailHeaders = "mail emailaddress primaryemail"

var (
	usernames = spelt(keyUsername, "login userprincipalname upn samaccountname uid userid user email "+emailHeaders)
	statuses  = []spellings{
		spelt(keyActive, "isactive enabled isenabled accountenabled status userstatus accountstatus newstatus"),
		spelt(keyInactive, "disabled isdisabled accountdisabled deactivated suspended issuspended archived blocked blocksignin blockcredential signinblocked"),
	}
	roleNames = spelt(keyRoles, "role rolename rolenames")
	tenants   = spelt(keyTenant, "")
	starts    = spelt(keyStartsAt, "starts validfrom notbefore")
	expiries  = spelt(keyExpiresAt, "expires expireson expiry expirydate expiration expirationdate validuntil validto notafter")
	condition = spelt(keyConstraints, "constraint condition conditions")

	assignmentLimits = []spellings{tenants.with("tenantid tenantname"), starts.with("start startdate from"), expiries.with("end enddate endsat until"), condition}
	vagueHeaders     = strings.Fields("user name role email mail")
)

// with adds headers that in a file of users would be about the person, such as the end of their employment.
func (s spellings) with(others string) spellings {
	return spellings{s.key, slices.Concat(s.headers, strings.Fields(others))}
}

// schema is the columns that a kind of file can have.
type schema struct {
	id   spellings
	keys []spellings
	// limits are keys only in a file that has a column of roles.
	limits []spellings
	// remarks is nil if any other column is an attribute. Otherwise only these are allowed, and ignored.
	remarks []string
}

var schemas = map[Kind]schema{
	Users: {
		id:     usernames,
		keys:   append([]spellings{spelt(keyEmail, emailHeaders), roleNames, spelt(keyRelationships, ""), spelt(keyAttributes, "")}, statuses...),
		limits: []spellings{tenants, starts, expiries, condition},
	},
	Assignments: {
		id:      usernames,
		keys:    slices.Concat([]spellings{roleNames, spelt(keyNumber, "")}, assignmentLimits, statuses),
		remarks: append(strings.Fields("name displayname fullname firstname lastname comment comments note notes remark remarks reason justification ticket description assignedby assignedat"), usernames.headers...),
	},
	Roles: {
		id: spellings{keyName, strings.Fields("name role rolename")},
		keys: append([]spellings{
			spelt(keyDescription, ""), tenants, expiries.with("end enddate endsat until"), condition, spelt(keyBreakGlass, ""), spelt(keyAttributes, ""),
			spelt("public", ""), spelt("emergency", ""), spelt("sensitive", ""),
			spelt("parents", "parent parentroles inherits"), spelt("permissions", "permission grants"), spelt("denies", "deny denied deniedpermissions"),
			spelt("groups", "group"), spelt("assigns", ""),
		}, statuses...),
	},
}

// fold leaves a name's letters and digits, in lower case.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

var (
	// remark is what Google Workspace adds to a header, and Okta puts before one.
	remark = regexp.MustCompile(`(?i)^(profile|user)\.|\s*[\[(](required|optional|read only|upload only|yes/no|must be [^\])]*)[\])]`)
	// templateHeader is a header of Entra's templates: User name [userPrincipalName] Required.
	templateHeader = regexp.MustCompile(`(?i)^(.+?)\s*\[(\w+)\](\s*required)?$`)
)

// nameIn returns a header without what a directory's export has added to it.
func nameIn(header string) string {
	name := remark.ReplaceAllString(header, "")
	parts := templateHeader.FindStringSubmatch(name)
	switch {
	case parts == nil:
		return name
	case fold(parts[1]) == "blocksignin":
		// The template calls this [accountEnabled], though Yes says that the account is not.
		return parts[1]
	}
	return parts[2]
}

var (
	passwordPart = regexp.MustCompile(`pa?ssw|passphrase|passcode|pwd|pswd|pword|psswd|kennwort|contrase[nñ]a|motdepasse|senha$|wachtwoord|l[oö]senord|has[lł]o$|` +
		`пароль|密码|密碼|パスワード|비밀번호|(nt|lm|ntlm|pw|pass)hash|hashed|hashvalue|bcrypt|scrypt|argon2|pbkdf|md5|sha(1|256|512)$|` +
		`(user|new|old|temp|initial|login|account)(pass|pw)$|(secret|recovery|security)answer|secretkey|privatekey|apikey`)
	// passwordWord must be whole and last, since a passport, a secretary and a pin code are no secrets.
	passwordWord = regexp.MustCompile(`(?:^|\PL)(?i:pass|pw|pin|mdp|hash|hashes|salt|secret|credentials?)\PL*$|\p{Ll}(?:Pass|P[Ww]|PIN|Pin|Hash|Salt|Secret|Credentials?)\PL*$`)
)

func isPassword(name string) bool {
	return passwordPart.MatchString(fold(name)) || passwordWord.MatchString(name)
}

func isPasswordHeader(header string) bool {
	header = withoutJSONSuffix(header)
	return isPassword(header) || isPassword(nameIn(header))
}

func withoutJSONSuffix(header string) string {
	if cut := len(header) - len(jsonSuffix); cut >= 0 && strings.EqualFold(header[cut:], jsonSuffix) {
		return header[:cut]
	}
	return header
}

package pdp

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
)

// user is a directory entry, ready for a decision.
type user struct {
	assignments   []assignment
	attributes    attributeSet
	relationships []relationship
	inactive      bool
}

// emailAttribute is where a user's attributes keep the email.
const emailAttribute = "email"

// directory packs a model's users into bytes. A map of structs would cost a
// decision five cache misses where this costs two, and would give the garbage
// collector several pointers a user to follow.
type directory struct {
	seed maphash.Seed
	// places is an open-addressed table, at most half full, of part of a name's
	// hash above the offset of its record. Zero is a free place.
	places []uint64
	// A record is a row of varints: the name's length and then its bytes, 1 if
	// inactive, the number of assignments, each one's role and limits, the
	// number of attributes, each one's place in attributes, and the place of its
	// relationships.
	records       []byte
	limits        []*assignmentLimits
	attributes    []*namedValue
	relationships [][]relationship
}

const (
	offsetBits = 40
	offsetMask = 1<<offsetBits - 1
)

func newDirectory(users int) *directory {
	return &directory{
		seed:          maphash.MakeSeed(),
		places:        make([]uint64, 1<<bits.Len(uint(2*users))),
		records:       []byte{0},
		limits:        []*assignmentLimits{nil},
		relationships: [][]relationship{nil},
	}
}

// add takes the places of the attributes that it has stored so far.
func (d *directory) add(name string, u *user, stored map[*namedValue]int) {
	hash := maphash.String(d.seed, name)
	i := hash
	for *d.place(i) != 0 {
		i++
	}
	*d.place(i) = hash>>offsetBits<<offsetBits | uint64(len(d.records))

	put := func(n int) { d.records = binary.AppendUvarint(d.records, uint64(n)) } //nolint:gosec // Counts are not negative.
	put(len(name))
	d.records = append(d.records, name...)
	if u.inactive {
		put(1)
	} else {
		put(0)
	}
	put(len(u.assignments))
	for _, assigned := range u.assignments {
		if put(int(assigned.role)); assigned.limits == nil {
			put(0)
		} else {
			put(len(d.limits))
			d.limits = append(d.limits, assigned.limits)
		}
	}
	put(len(u.attributes))
	for _, attribute := range u.attributes {
		if _, known := stored[attribute]; !known {
			stored[attribute] = len(d.attributes)
			d.attributes = append(d.attributes, attribute)
		}
		put(stored[attribute])
	}
	if len(u.relationships) == 0 {
		put(0)
	} else {
		put(len(d.relationships))
		d.relationships = append(d.relationships, u.relationships)
	}
}

func (d *directory) place(i uint64) *uint64 {
	return &d.places[i&uint64(len(d.places)-1)] //nolint:gosec // The table is not empty.
}

// search is a look-up in three steps. Each of the first two starts a read from
// memory, and the processor goes on with other work while it waits.
type search struct {
	hash, place uint64
	firstByte   byte
}

func (d *directory) beginSearch(s *search, name string) {
	s.hash = maphash.String(d.seed, name)
	s.place = *d.place(s.hash)
}

func (d *directory) continueSearch(s *search) { s.firstByte = d.records[s.place&offsetMask] }

// finishSearch unpacks a user into scratch and returns that, or returns nil.
func (d *directory) finishSearch(s *search, name string, scratch *user) *user {
	for i := s.hash; *d.place(i) != 0; i++ {
		if place := *d.place(i); place>>offsetBits == s.hash>>offsetBits {
			record := varints(d.records[place&offsetMask:])
			if length := record.next(); string(record[:length]) == name {
				d.unpack(record[length:], scratch)
				return scratch
			}
		}
	}
	return nil
}

func (d *directory) unpack(record varints, u *user) {
	u.inactive, u.assignments, u.attributes = record.next() == 1, u.assignments[:0], u.attributes[:0]
	for range record.next() {
		u.assignments = append(u.assignments, assignment{roleID(record.next()), d.limits[record.next()]}) //nolint:gosec // It was a roleID.
	}
	for range record.next() {
		u.attributes = append(u.attributes, d.attributes[record.next()])
	}
	u.relationships = d.relationships[record.next()]
}

type varints []byte

func (v *varints) next() uint64 {
	n, length := uint64((*v)[0]), 1
	if n >= 0x80 {
		n, length = binary.Uvarint(*v)
	}
	*v = (*v)[length:]
	return n
}

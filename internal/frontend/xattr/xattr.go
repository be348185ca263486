// Package xattr copies extended attributes: the named values that a file system
// keeps beside a file's content, access control lists among them.
package xattr

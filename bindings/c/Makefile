# Builds and installs librmimg and the HDF5 plug-in, on Linux and macOS. See docs/c.md.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
OUT ?= out
override VERSION := $(shell sed -n 's/^const Number = "\(.*\)".*/\1/p' ../../internal/version/version.go)

ifeq ($(shell uname -s),Darwin)
SUFFIX = dylib
FRONT = librmimg.1.dylib
else
SUFFIX = so
FRONT = librmimg.so.1
endif
CORE = rmimg/core.$(SUFFIX)
PLUGIN = rmimg/hdf5/libh5rmimg.$(SUFFIX)
CMAKE_FILES = rmimg/cmake/rmimg-config.cmake rmimg/cmake/rmimg-config-version.cmake
FILL = sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	-e 's|@FRONT@|$(FRONT)|' -e 's|@CORE@|$(CORE)|' -e 's|@VERSION@|$(VERSION)|'

.PHONY: all install uninstall check clean

# Go knows what has changed, so this always runs.
all:
	go run ./build -o '$(OUT)'
	ln -sf $(FRONT) '$(OUT)/librmimg.$(SUFFIX)'

# After `make`, installing needs no Go, which root may lack.
$(OUT)/$(PLUGIN):
	$(MAKE) all

install: $(OUT)/$(PLUGIN)
	install -d '$(DESTDIR)$(INCLUDEDIR)' '$(DESTDIR)$(LIBDIR)/pkgconfig' '$(DESTDIR)$(LIBDIR)/rmimg/hdf5' '$(DESTDIR)$(LIBDIR)/rmimg/cmake'
	install -m 644 rmimg.h '$(DESTDIR)$(INCLUDEDIR)'
	for file in $(FRONT) $(CORE) $(PLUGIN); do install -m 755 '$(OUT)/'$$file '$(DESTDIR)$(LIBDIR)/'$$file || exit; done
	ln -sf $(FRONT) '$(DESTDIR)$(LIBDIR)/librmimg.$(SUFFIX)'
ifeq ($(SUFFIX),dylib)
	install_name_tool -id '$(LIBDIR)/$(FRONT)' '$(DESTDIR)$(LIBDIR)/$(FRONT)'
endif
	$(FILL) rmimg.pc.in >'$(DESTDIR)$(LIBDIR)/pkgconfig/rmimg.pc'
	for file in $(CMAKE_FILES); do $(FILL) $${file#rmimg/}.in >'$(DESTDIR)$(LIBDIR)/'$$file || exit; done
	cd '$(DESTDIR)$(LIBDIR)' && chmod 644 pkgconfig/rmimg.pc $(CMAKE_FILES)

uninstall:
	rm -f '$(DESTDIR)$(INCLUDEDIR)/rmimg.h'
	for file in $(FRONT) $(CORE) $(PLUGIN) librmimg.$(SUFFIX) pkgconfig/rmimg.pc $(CMAKE_FILES); do rm -f '$(DESTDIR)$(LIBDIR)/'$$file; done
	-rmdir '$(DESTDIR)$(LIBDIR)/rmimg/hdf5' '$(DESTDIR)$(LIBDIR)/rmimg/cmake' '$(DESTDIR)$(LIBDIR)/rmimg'

check:
	test/run

clean:
	rm -rf '$(OUT)'

#!/bin/sh
# Drawing with nothing but busctl.
set -eu

panel() {
    busctl call org.pagefb1 /org/pagefb1/panel/main org.pagefb1.Panel "$@"
}

panel ShowText s 'Hello from the shell'
panel FillRect iiuuy 0 12 1000 1 1
panel DrawText 'iisa{sv}' 8 20 '21 °C' 1 font s large

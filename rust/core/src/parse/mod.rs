//! Fast scanning of text files.

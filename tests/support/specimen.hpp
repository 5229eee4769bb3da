// A small database with something in every part of the file format, and statements that touch all of it.
#pragma once

#include <string>
#include <vector>

#include "tests/support/connection.hpp"

namespace bst::test {

// The files in tests/formats were written by this function. Add to it only together with new files.
void fillSpecimen(const Connection& db, const std::string& store);

// Reads, writes, validates and decides. On a sound specimen, each statement succeeds.
std::vector<std::string> specimenStatements();

// The tables in which the extension keeps its data, and that hold rows.
std::vector<std::string> filledShadowTables(const Connection& db);

// A WHERE clause that picks one of the rows of an ordinary table.
std::string rowPicker(const Connection& db, const std::string& table, unsigned choice);

// One of the columns of an ordinary table, quoted.
std::string columnPicker(const Connection& db, const std::string& table, unsigned choice);

}  // namespace bst::test

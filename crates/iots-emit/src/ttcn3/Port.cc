// The port.

static const size_t LONGEST_LINE = 1 << 20;
// The seconds for which a system may stay busy after its test, and for which one that has closed its output may live on.
static const double BUSY = 0.5, EXITING = 1.0;
// The seconds that `iotsc serve` has to stop its system.
static const double STOPPING = 10.0;
// After so many systems in a row were busy for longer, they are taken never to rest.
static const int MOST_RESTLESS = 3;
// A shell exits with this, plus the signal that killed its command.
static const int SHELL_OFFSET = 128;

SPECPort::SPECPort(const char *port_name)
  : SPECPort_BASE(port_name), startup(10), has_begun(false), reader(-1), writer(-1), child(-1), is_listening(false),
    has_sent(false), has_lost_input(false), has_worked(false), has_ever_worked(false), restless(0), round(0) {}

SPECPort::~SPECPort() {}

void SPECPort::set_parameter(const char *name, const char *value) {
  if (strcmp(name, "command") == 0) command = value;
  else if (strcmp(name, "address") == 0) address = value;
  else if (strcmp(name, "startup") == 0) startup = atof(value);
  else TTCN_error("The test port has no parameter `%s`: it has `command`, `address` and `startup`.", name);
  if (!(startup > 0)) TTCN_error("`startup` must be a number of seconds above 0.");
}

void SPECPort::user_map(const char *, Map_Params&) {
  if (command.empty() == address.empty()) {
    TTCN_error("Give either `command` or `address` under [TESTPORT_PARAMETERS] in the configuration file.");
  }
  f__take__records();
  signal(SIGPIPE, SIG_IGN);
  partial.clear();
  has_begun = has_sent = has_lost_input = has_worked = false;
  if (address.empty()) start_command();
  else if ((reader = writer = connect_to(address)) < 0) TTCN_error("Cannot connect to `%s`.", address.c_str());
  Handler_Add_Fd_Read(reader);
  is_listening = true;
}

// A crash on the last input is found here, in its own test.
void SPECPort::user_unmap(const char *, Map_Params&) {
  siginfo_t exit;
  if (tsp__served) return let_server_stop();
  if (child > 0) await_rest();
  if (child > 0 && has_exited(child, exit)) {
    for (int reads = 0; reads < 64 && is_listening && is_readable(reader, 0); reads++) Handle_Fd_Event_Readable(reader);
    report_exit();
  }
  stop_system();
}

void SPECPort::start_command() {
  int in[2], out[2];
  if (pipe(in) != 0 || pipe(out) != 0 || (child = fork()) < 0) TTCN_error("Cannot start `%s`.", command.c_str());
  if (child == 0) {
    char number[24];
    snprintf(number, sizeof number, "%lu", round);
    setenv("IOTSC_ROUND", number, 1);
    setpgid(0, 0);
    signal(SIGPIPE, SIG_DFL);
    dup2(in[0], STDIN_FILENO);
    dup2(out[1], STDOUT_FILENO);
    close(in[0]), close(in[1]), close(out[0]), close(out[1]);
    execl("/bin/sh", "sh", "-c", command.c_str(), (char *)NULL);
    _exit(127);
  }
  // Both sides make the group, so that it exists before either goes on.
  setpgid(child, child);
  close(in[0]), close(out[1]);
  writer = in[1];
  reader = out[0];
  round++;
}

// Waits for a new process to read what it was sent, so that its start-up is not taken for silence.
void SPECPort::await_start() {
  double deadline = now() + startup;
  for (note_reading(); !has_worked && !is_readable(reader, 1); note_reading()) {
    if (now() > deadline) return report(How::harness__error, "the system did not read its input in time");
  }
}

// Waits until the processes sleep, so that one that is dying has died.
void SPECPort::await_rest() {
  double deadline = now() + (restless < MOST_RESTLESS ? BUSY : 0);
  // They are read one by one, so one that dies may wake another that has been read already.
  while (is_busy(child) || is_busy(child)) {
    if (now() >= deadline) {
      if (restless < MOST_RESTLESS) restless++;
      return;
    }
    usleep(500);
  }
  restless = 0;
}

void SPECPort::note_reading() {
  int unread = 0;
  if (!has_sent || has_lost_input || tsp__lockstep) return;
  if (ioctl(writer, FIONREAD, &unread) != 0 || unread == 0) has_worked = has_ever_worked = true;
}

void SPECPort::stop_system() {
  if (is_listening) Handler_Remove_Fd_Read(reader);
  if (child > 0) {
    kill(-child, SIGKILL);
    while (waitpid(child, NULL, 0) < 0 && errno == EINTR) {}
  }
  if (writer != reader) close(writer);
  if (reader >= 0) close(reader);
  reader = writer = child = -1;
  is_listening = false;
}

void SPECPort::outgoing_send(const SPECActions::Input& input) {
  std::string name = utf8(SPECActions::c__input__names[f__input__index(input)]);
  if (name.find_first_of("\r\n") != std::string::npos) TTCN_error("An input's name does not fit on one line.");
  write_line(tsp__lockstep ? "input " + name : name);
}

void SPECPort::outgoing_send(const Request& request) {
  if (request == Request::pass__on) return pass_on();
  if (request != Request::advance__clock) return write_line(request == Request::reset__system ? "reset" : "observe");
  write_line("advance " + std::to_string((unsigned long long)(double)f__advance__by()));
}

// If the system has gone, the reading side reports it.
void SPECPort::write_line(const std::string& line) {
  std::string rest = line + "\n";
  while (!rest.empty() && !has_lost_input) {
    ssize_t written = write(writer, rest.data(), rest.size());
    has_lost_input = written < 0 && errno != EINTR;
    if (written > 0) rest.erase(0, written);
  }
  has_sent = true;
  if (child > 0 && !tsp__lockstep && !tsp__served && !has_lost_input) await_start();
}

// A line counts only when all of it has come, so it makes no difference how the stream is cut into reads.
void SPECPort::Handle_Fd_Event_Readable(int) {
  char buffer[4096];
  ssize_t length = read(reader, buffer, sizeof buffer);
  if (length < 0 && errno == EINTR) return;
  if (length <= 0) return take_end(length < 0);
  for (ssize_t i = 0; i < length; i++) {
    if (buffer[i] != '\n') {
      partial += buffer[i];
      continue;
    }
    take_line(partial);
    partial.clear();
    has_begun = false;
  }
  if (partial.size() > LONGEST_LINE) {
    partial.clear();
    report(How::harness__error, "the system wrote a line of more than 1 MiB");
  } else if (!has_begun && !tsp__lockstep && !tsp__served && !is_blank(partial)) {
    has_begun = has_worked = has_ever_worked = true;
    incoming_message(Notice(Notice::begun));
  }
}

void SPECPort::Handle_Fd_Event_Error(int fd) {
  if (is_listening) Handle_Fd_Event_Readable(fd);
}

void SPECPort::take_line(std::string line) {
  if (!line.empty() && line[line.size() - 1] == '\r') line.erase(line.size() - 1);
  if (!is_blank(line)) has_worked = has_ever_worked = true;
  if (tsp__served) return take_served_reply(line);
  if (!tsp__lockstep) return take_output(line);
  if (is_blank(line)) return;
  std::string reply = trimmed(line);
  if (reply == "ok") return incoming_message(Notice(Notice::accepted));
  if (reply == "ok clock") return incoming_message(Notice(Notice::has__clock));
  if (reply.compare(0, 3, "ok ") == 0 && reply.find_first_not_of("0123456789", 3) == std::string::npos) {
    return incoming_message(FLOAT(atof(reply.c_str() + 3)));
  }
  if (reply == "refused") return incoming_message(Notice(Notice::refused));
  if (reply == "quiet") return incoming_message(Notice(Notice::quiet));
  size_t keyword = line.find("output ");
  if (keyword != std::string::npos && trimmed(line.substr(0, keyword)).empty()) return take_output(line.substr(keyword + 7));
  report(How::harness__error, "no reply of the lock-step protocol: " + printable(line));
}

// Gives `iotsc serve` a request: its fields, with tabs between them.
void SPECPort::pass_on() {
  const Fields fields = f__request();
  std::string line;
  for (int i = 0; i < fields.size_of(); i++) {
    if (i > 0) line += '\t';
    for (char c : utf8(fields[i])) {
      if (c == '\t') line += "\\t";
      else if (c == '\n') line += "\\n";
      else if (c == '\r') line += "\\r";
      else if (c == '\\') line += "\\\\";
      else line += c;
    }
  }
  write_line(line);
}

// The fields after a verdict are the lines of its report. They are logged here, since a charstring has only ASCII.
void SPECPort::take_served_reply(const std::string& line) {
  size_t end = line.find('\t');
  std::string word = line.substr(0, end), reply = word;
  while (end != std::string::npos) {
    size_t start = end + 1;
    end = line.find('\t', start);
    std::string field = line.substr(start, end - start);
    if (reply == word && word != "pass") reply += " " + field;
    if (word != "ok") TTCN_Logger::log_str(TTCN_Logger::ACTION_UNQUALIFIED, field.c_str());
  }
  incoming_message(printable(reply));
}

// At the end of its input `iotsc serve` stops the system, which it could not do once it was killed.
void SPECPort::let_server_stop() {
  siginfo_t exit;
  if (child > 0) {
    close(writer);
    writer = reader;
    for (double deadline = now() + STOPPING; !has_exited(child, exit) && now() < deadline;) usleep(500);
  }
  stop_system();
}

void SPECPort::take_output(const std::string& name) {
  if (!is_utf8(name)) return report(How::harness__error, "the system wrote a line that is not UTF-8: " + printable(name));
  const std::string spellings[] = { name, trimmed(name) };
  for (const std::string& spelling : spellings) {
    UNIVERSAL_CHARSTRING text;
    text.decode_utf8(spelling.size(), (const unsigned char *)spelling.data());
    SPECActions::Output output;
    // Titan's BOOLEAN has an && of its own, which would evaluate both sides.
    if (!SPECActions::f__output__named(text, output)) continue;
    if (f__output__index(output) >= 0) return incoming_message(output);
  }
  if (!is_blank(name) || tsp__lockstep) incoming_message(printable(name));
}

// The stream has ended. Half a line is never a message.
void SPECPort::take_end(bool was_reset) {
  Handler_Remove_Fd_Read(reader);
  is_listening = false;
  if (!is_blank(partial) && !tsp__lockstep) incoming_message("a line with no end: " + printable(partial));
  if (child > 0) {
    siginfo_t exit;
    for (double deadline = now() + EXITING; !has_exited(child, exit) && now() < deadline;) usleep(500);
    return report_exit();
  }
  if (has_sent && !has_lost_input && !was_reset) has_ever_worked = true;
  if (!has_ever_worked) return report(How::harness__error, "the server hung up before it had read or said anything");
  if (!takes_connections(address)) return report(How::harness__error, "the server hung up, and takes no other connection");
  report(How::in__order, "the server hung up");
}

void SPECPort::report_exit() {
  siginfo_t exit;
  note_reading();
  How::enum_type how = How::in__order;
  std::string text = "the system closed its output";
  if (has_exited(child, exit)) {
    bool has_status = exit.si_code == CLD_EXITED;
    int signal = has_status ? exit.si_status - SHELL_OFFSET : exit.si_status;
    if (is_fault(signal)) how = How::by__fault;
    else if (is_stop(signal)) how = How::harness__error;
    else if (exit.si_status != 0) how = How::with__error;
    if (has_status && !is_fault(signal) && !is_stop(signal)) {
      text = "the system exited with status " + std::to_string(exit.si_status);
    } else {
      text = "the system died of signal " + std::to_string(signal) + " (" + strsignal(signal) + ")";
    }
  }
  if (how == How::in__order ? has_ever_worked : has_worked) report(how, printable(text));
  else report(How::harness__error, printable(text) + " before it had read or said anything");
}

void SPECPort::report(How::enum_type how, const CHARSTRING& text) {
  incoming_message(Ending(How(how), text));
}

}

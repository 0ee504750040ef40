// A test port for systems that speak UTF-8 lines, over a child's standard streams or over TCP.

#ifndef SPECPort_HH
#define SPECPort_HH

#include <string>
#include <sys/types.h>

#include "SPECPorts.hh"

namespace SPECPorts {

class SPECPort : public SPECPort_BASE {
public:
  SPECPort(const char *port_name = NULL);
  ~SPECPort();

  void set_parameter(const char *name, const char *value);

protected:
  void user_map(const char *system_port, Map_Params& params);
  void user_unmap(const char *system_port, Map_Params& params);
  void outgoing_send(const SPECActions::Input& input);
  void outgoing_send(const Request& request);

private:
  void Handle_Fd_Event_Readable(int fd);
  void Handle_Fd_Event_Error(int fd);

  void start_command();
  void stop_system();
  void await_start();
  void await_rest();
  void note_reading();
  void take_end(bool was_reset);
  void report_exit();
  void report(How::enum_type how, const CHARSTRING& text);
  void write_line(const std::string& line);
  void take_line(std::string line);
  void pass_on();
  void take_served_reply(const std::string& line);
  void let_server_stop();
  void take_output(const std::string& name);

  std::string command;
  std::string address;
  double startup;
  // What has been read of a line that has not ended yet, and whether the test has been told of it.
  std::string partial;
  bool has_begun;
  int reader;
  int writer;
  pid_t child;
  bool is_listening;
  bool has_sent;
  bool has_lost_input;
  // Whether this system, and any so far, has read or said anything. Until then, an end is a failure to start.
  bool has_worked;
  bool has_ever_worked;
  // How many systems in a row were still busy when their test had ended.
  int restless;
  // The number of systems started. A simulator varies its output choices by it.
  unsigned long round;
};

}

#endif
